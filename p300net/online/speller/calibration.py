"""Training in a process of its own, so that the server never imports torch."""

import asyncio
import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from p300net.errors import InputError


class Calibrator:
    """Runs one training at a time. `changed` is called whenever its progress does."""

    def __init__(self, arguments: Sequence[str], changed: Callable[[], None]) -> None:
        self._arguments, self._changed = arguments, changed
        self._task: asyncio.Task[None] | None = None
        self.share: float | None = None  #: how much is done; None when idle

    def start(
        self, recording: Path, folder: Path, use: Callable[[Path], None], say: Callable[[str], None]
    ) -> None:
        """`use` gets the folder of the finished run, and `say` its warnings or why it failed."""
        self.share, self._task = 0.0, asyncio.create_task(self._train(recording, folder, use, say))
        self._task.add_done_callback(lambda _: self._progress(None))

    async def _train(
        self, recording: Path, folder: Path, use: Callable[[Path], None], say: Callable[[str], None]
    ) -> None:
        try:
            warnings = await _train_in_process(recording, folder, self._arguments, self._progress)
            use(folder)
            say(" ".join(warnings))
        except (InputError, OSError) as error:
            say(str(error))

    def _progress(self, share: float | None) -> None:
        self.share = share
        self._changed()

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()

    async def wait(self) -> None:
        if self._task:
            await asyncio.wait([self._task])


async def _train_in_process(
    recording: Path, folder: Path, arguments: Sequence[str], progress: Callable[[float], None]
) -> list[str]:
    """Run `p300net train`, and return its warnings. Cancelling this ends the process."""
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "p300net", "train", str(recording), "--out", str(folder), *arguments),
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.DEVNULL,
        stderr=asyncio.subprocess.PIPE,
        env={**os.environ, "PYTHONIOENCODING": "utf-8"},
    )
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
        raise InputError(f"Training failed: {last} The recording is kept in {recording}.")
    return warnings
