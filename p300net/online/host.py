"""The live driver of a session. It runs on the event loop, and leaves all that is slow to threads and processes."""

import asyncio
import time
from collections import defaultdict, deque
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from p300net.errors import InputError, explained, first_line, warn
from p300net.online.acquisition.clocks import now
from p300net.online.disk import Disk
from p300net.online.outputs import keystrokes, voice
from p300net.online.training import train
from p300net.profiles.profile import Profile
from p300net.session import effects, events
from p300net.session.machine import Session

_ADVICE_SECONDS, _MAX_UNSPOKEN = 20, 8


class Host:
    def __init__(self, session: Session, train_options: Sequence[str] = ()) -> None:
        self.session, self.disk, self._train_options = session, Disk(session.profile), train_options
        self.listeners: list[Callable[[dict[str, Any]], None]] = []
        self.latencies: deque[float] = deque(maxlen=2000)
        self._turn, self._arrived, self._closing = asyncio.Lock(), 0.0, False
        self._workers = defaultdict(lambda: ThreadPoolExecutor(1), saving=ThreadPoolExecutor(32))
        self._tasks: dict[asyncio.Task[None], str] = {}  # each with its kind
        self._held: deque[Callable[[], object]] | None = None  # what waits for the disk

    def send(self, event: events.Event, arrived: float | None = None) -> None:
        """Raise `InputError` if the session refuses. Samples come with the `perf_counter` of their arrival."""
        if arrived and not (self.session.task and self.session.task.epochs.ready):
            self._arrived = arrived  # Epochs that wait for a job are timed from when they were ready.
        try:
            todo = self.session.step(event, now())
        except Exception as error:  # Whatever it was, it must not end the flow of trials.
            for effect in self.session.step(events.Failed(first_line(error)), now()):
                self.carry_out(effect)
            raise
        if any(isinstance(each, effects.Message) and each.type == "score" for each in todo):
            self.latencies.append(time.perf_counter() - self._arrived)
        for effect in sorted(todo, key=lambda effect: isinstance(effect, effects.Refused)):
            self.carry_out(effect)

    @asynccontextmanager
    async def turn(self, person: str | None = None) -> AsyncIterator[None]:
        """For a request that would be refused while the profile is being changed: it waits instead.

        It is refused if it is for a `person` who by then is not the one chosen.
        """
        async with self._turn:
            await self._finish("load", "learn")
            if self._closing:
                raise InputError("The speller program is stopping.")
            self.require(person)
            yield

    def require(self, person: str | None) -> None:
        """Refuse a request for anyone but the chosen person. "" names a guest, and None whoever is chosen."""
        if person is not None and person != (self.session.profile.name or ""):
            who = self.session.profile.name or "nobody"
            raise InputError(
                f"This was meant for {person or 'a guest'}, but {who} is chosen now. Nothing was done."
            )

    async def change_profile(
        self, work: Callable[[Profile], object], leaving: bool = False, person: str | None = None
    ) -> None:
        async with self.turn(person):
            self.send(events.ChangeProfile(work, leaving))
            await self._finish("load")

    def carry_out(self, effect: effects.Effect) -> None:
        match effect:
            case effects.Record() | effects.Save() | effects.StartRecording() | effects.StopRecording():
                if wait := self.disk.carry_out(effect):
                    self.when_saved(partial(self._hold, self._run("saving", wait)))
            case effects.Message(kind, fields):
                for listener in self.listeners:
                    self.when_saved(partial(listener, {"type": kind, **fields}))
            case effects.Job(kind) | effects.Train(kind):
                self._spawn(kind, self._work(effect))
            case effects.Send("terminal", str(message)):
                warn(message)
            case effects.Send():
                self.when_saved(partial(self._start_output, effect))
            case effects.Cancel(job):
                self._cancel(job.kind)
            case effects.Refused(message):
                raise InputError(message)

    def when_saved(self, send: Callable[[], object]) -> None:
        """Nothing goes out that is still on its way to the disk, and everything goes in order."""
        if self._held is None:
            send()
        else:
            self._held.append(send)

    def _hold(self, saving: asyncio.Future[Any]) -> None:
        def release(_: object) -> None:
            self._held = None
            for send in held:
                self.when_saved(send)

        held = self._held = deque()
        saving.add_done_callback(release)

    def _run(self, kind: str, work: Callable[[], Any]) -> asyncio.Future[Any]:
        """Each kind has a thread of its own, so that none waits for another. Waits for the disk have one each."""
        return asyncio.wrap_future(self._workers[kind].submit(work))

    def _spawn(self, kind: str, work: Coroutine[Any, Any, None]) -> None:
        self._tasks[task := asyncio.create_task(work)] = kind
        task.add_done_callback(self._tasks.pop)

    def _cancel(self, kind: str) -> None:
        for task in [task for task in self._tasks if self._tasks[task] == kind]:
            task.cancel()
            self._tasks[task] = "cancelled"

    async def _finish(self, *kinds: str) -> None:
        for task in [task for task, kind in self._tasks.items() if kind in kinds]:
            await asyncio.wait([task])
            if not task.cancelled():
                task.result()

    async def _work(self, job: effects.Job | effects.Train) -> None:
        try:
            done = events.JobDone(job, await self._result(job))
        except (InputError, OSError) as error:
            done = events.JobDone(job, error=explained(error))
        except Exception as error:  # Whatever it was, the session must not be left waiting.
            done = events.JobDone(job, error=f"Something went wrong ({first_line(error)}).")
        self.send(done)

    async def _result(self, job: effects.Job | effects.Train) -> object:
        if isinstance(job, effects.Train):
            while job.kind == "calibration" and job.recordings[0] in self.disk.in_use:
                await asyncio.sleep(0.1)  # On a full disk, it waits in memory for room.
            return await train(job, self._train_options, lambda share: self.send(events.Progress(job, share)))
        if job.kind != "load":
            return await self._run(job.kind, job.work)
        await self._finish("cancelled", "document", "recall")  # It may move the folder that these use.
        result = await self._run("load", job.work)
        await self._run("load", partial(self.disk.measure, delete=False))  # A mistyped budget costs nothing.
        return result

    def _start_output(self, effect: effects.Send) -> None:
        if effect.to != "voice" or [*self._tasks.values()].count("voice") < _MAX_UNSPOKEN:
            self._spawn(effect.to, self._output(effect))

    async def _output(self, effect: effects.Send) -> None:
        outputs: dict[str, Callable[[Any], object]] = {
            "voice": partial(voice.speak, language=effect.language),
            "keystrokes": keystrokes.send,
            "clipboard": keystrokes.copy,
            "document": self.disk.save_document,
        }
        kind = "keystrokes" if effect.to == "clipboard" else effect.to  # A paste must not overtake its copy.
        try:
            result = await self._run(kind, partial(outputs[effect.to], effect.content))
        except (InputError, OSError) as error:
            return self.send(events.Advise(effect.to, explained(error), _ADVICE_SECONDS))
        if effect.done:
            self.carry_out(effects.Message("told", {"message": effect.done.format(result)}))

    async def close(self) -> None:
        self._closing = True
        await asyncio.gather(self._finish("load"), return_exceptions=True)
        self.send(events.Stop(discard=True, finished=False))
        await self._finish("learn")
        self.send(events.SaveAll(leaving=True))
        while self._held is not None:
            await asyncio.sleep(0.01)
        self._cancel("voice")
        await self._finish(*self._tasks.values())
        await asyncio.to_thread(self.disk.close)
