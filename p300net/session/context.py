"""What the parts of a session share."""

import re
from itertools import count
from math import inf
from typing import Any

import numpy as np

from p300net.profiles.profile import Profile
from p300net.session.effects import Cancel, Effect, Job, Message, Save, Send, Train
from p300net.writing.entry import Keystrokes


class Context:
    def __init__(self, profile: Profile, keystrokes: Keystrokes | None, seed: int | None) -> None:
        self.profile, self.keystrokes, self.now, self.date = profile, keystrokes, 0.0, ""
        self.rng, self.trial_numbers = np.random.default_rng(seed), count(1)
        self.effects: list[Effect] = []  #: of this step
        self.jobs: dict[str, Job | Train] = {}  #: those that are out, by kind
        self.advice: dict[str, tuple[str, float]] = {}  #: by topic, each with the time that it ends

    def emit(self, effect: Effect) -> None:
        self.effects.append(effect)

    def tell(self, kind: str, **fields: Any) -> None:
        self.emit(Message(kind, fields))

    def warn(self, message: str) -> None:
        self.emit(Send("terminal", message))

    def advise(self, topic: str, message: str | None, seconds: float = inf) -> None:
        """As `events.Advise`. The terminal gets each new message once."""
        old, _ = self.advice.pop(topic, ("", 0))
        if message or (old and seconds < inf):
            self.advice[topic] = (message or old, self.now + seconds)
        if message and re.sub(r"[\d.]+", "", message) != re.sub(r"[\d.]+", "", old):
            self.warn(message)

    def save(self, days: bool = False) -> None:
        """Save what has changed. The counts of the `days` change at every tick, so they are saved on request."""
        if not self.profile.name:
            return
        files = self.profile.unsaved()
        if days:
            files["days.json"] = self.profile.days.model_dump()
        if files:
            self.emit(Save(files, urgent=True))

    def call(self) -> None:
        """The person calls for help."""
        self.profile.calling = True
        self.profile.days.on(self.date).calls += 1
        self.save(days=True)

    def start(self, job: Job | Train) -> None:
        if self.jobs.setdefault(job.kind, job) is job:
            self.emit(job)

    def cancel(self, kind: str) -> None:
        """Whatever comes back from that job is ignored."""
        if isinstance(job := self.jobs.pop(kind, None), Train):
            self.emit(Cancel(job))
