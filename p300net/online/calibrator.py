"""Training in a process of its own, so that the server never imports torch."""

import asyncio
import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from p300net.errors import InputError


async def train_in_process(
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
