"""The keys that a person is prompted to spell."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from p300net.errors import InputError
from p300net.metrics import bits_per_selection
from p300net.online.acquisition.clocks import now
from p300net.paradigms.keyboard import split_keys


@dataclass
class Prompts:
    """Words of keys, and what has been selected for them so far. Errors stay uncorrected."""

    words: list[list[str]]
    selected: list[str] = field(default_factory=list)
    since: float = field(default_factory=now)  #: when the trial that is on began, its pause included
    seconds: float = 0.0
    flashes: int = 0

    @classmethod
    def of(cls, words: list[str], keys: Sequence[str]) -> "Prompts":
        if not words:
            raise InputError("The text to spell is blank. Enter one in the settings.")
        return cls([split_keys(word, keys) for word in words])

    @property
    def keys(self) -> list[str]:
        return [key for word in self.words for key in word]

    @property
    def next_key(self) -> str:
        """The key to attend, or "" once all are done."""
        return next(iter(self.keys[len(self.selected) :]), "")

    def count(self, flashes: int, moment: float) -> None:
        """Add the cost of a trial that ended at this moment, whether or not it selected a key."""
        self.flashes, self.seconds, self.since = (
            self.flashes + flashes,
            self.seconds + moment - self.since,
            moment,
        )

    def score(self, n_keys: int) -> str:
        right, total = self.progress()["right"], len(self.selected)
        rate = 60 * total / self.seconds
        bits = rate * bits_per_selection(right / total, n_keys)
        return (
            f"Typed {''.join(self.selected)}: {right} of {total} keys right. With the pauses, that is "
            f"{rate:.1f} keys and {bits:.0f} bits a minute, at {self.flashes / total:.0f} flashes a key."
        )

    def progress(self) -> dict[str, Any]:
        index = len(self.selected)
        for word in self.words:
            if index < len(word):
                break
            index -= len(word)
        return {
            "prompt": f"{''.join(word)} ({self.next_key})" if self.next_key else None,
            "done": len(self.selected),
            "total": len(self.keys),
            "right": sum(map(str.__eq__, self.selected, self.keys)),
        }
