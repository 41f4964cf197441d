"""Training in a process of its own, so that the server never imports torch."""

import asyncio
import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from p300net.errors import InputError
from p300net.io.writer import RecordingWriter
from p300net.online.speller.saving import Saver


class Calibrator:
    """Runs one training at a time. `changed` is called whenever its progress does."""

    def __init__(self, arguments: Sequence[str], changed: Callable[[], None]) -> None:
        self._arguments, self._changed = arguments, changed
        self._task: asyncio.Task[None] | None = None
        self.share: float | None = None  #: how much is done; None when idle

    def start(
        self,
        saver: Saver[RecordingWriter],
        folder: Path,
        use: Callable[[Path], None],
        say: Callable[[str], None],
    ) -> None:
        """`use` gets the folder of the finished run, and `say` its warnings or why there is none."""

        def ended(task: asyncio.Task[None]) -> None:
            if task is self._task:
                self._progress(None)

        self.share, self._task = 0.0, asyncio.create_task(self._train(saver, folder, use, say))
        self._task.add_done_callback(ended)
        self._recording = saver.writer.path

    async def _train(
        self,
        saver: Saver[RecordingWriter],
        folder: Path,
        use: Callable[[Path], None],
        say: Callable[[str], None],
    ) -> None:
        while not saver.done:  # On a full disk, the calibration waits in memory for room.
            await asyncio.sleep(0.1)
        try:
            warnings = await train_in_process([saver.writer.path], folder, self._arguments, self._progress)
            use(folder)
            say(" ".join(warnings))
        except (InputError, OSError) as error:
            say(str(error))

    def _progress(self, share: float | None) -> None:
        self.share = share
        self._changed()

    def cancel(self) -> str | None:
        """End any training, and say what is left of it."""
        if self._task is None or self.share is None:
            return None
        self._task.cancel()
        self.share = None
        return f"Training was cancelled. The recording is kept in {self._recording}."

    async def wait(self) -> None:
        if self._task:
            await asyncio.wait([self._task])


async def train_in_process(
    recordings: Sequence[Path],
    folder: Path,
    arguments: Sequence[str],
    progress: Callable[[float], None] = lambda _: None,
    gently: bool = False,
) -> list[str]:
    """Run `p300net train`, if `gently` at the lowest priority, and return its warnings. Cancelling ends it."""
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "p300net", "train", *map(str, recordings), "--out", str(folder), *arguments),
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.DEVNULL,
        stderr=asyncio.subprocess.PIPE,
        env={**os.environ, "PYTHONIOENCODING": "utf-8"},
    )
    if gently and sys.platform != "win32":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, 19)
    assert process.stderr is not None
    last, warnings = "it was killed", []
    try:
        async for data in process.stderr:
            line = data.decode(errors="replace").strip()
            if percent := re.fullmatch(r"Training: (\d+)%", line):
                progress(int(percent[1]) / 100)
            elif line.startswith("Warning: "):
                warnings.append(line.removeprefix("Warning: "))
            elif line:
                last = line.removeprefix("Error: ")
        await process.wait()
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    if process.returncode:
        raise InputError(f"Training failed: {last} The recording is kept in {recordings[-1]}.")
    return warnings
