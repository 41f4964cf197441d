"""Training in a process of its own, so that the server never imports torch."""

import os
import re
import subprocess
import sys
from asyncio import create_subprocess_exec
from collections.abc import Callable, Sequence
from contextlib import suppress
from subprocess import DEVNULL, PIPE

from p300net.errors import InputError
from p300net.online.processes import python_running
from p300net.session.effects import Train


async def train(job: Train, options: Sequence[str], progress: Callable[[float], None]) -> list[str]:
    """Run `p300net train`, and return its warnings. `options` are for a calibration. Cancelling ends it."""
    gently, env = job.kind == "background", {**os.environ, "PYTHONIOENCODING": "utf-8"}
    command = [*python_running("p300net"), "train", *map(str, job.recordings), f"--out={job.folder}"]
    command += ["--self-label", "--overwrite"] if gently else options
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.IDLE_PRIORITY_CLASS if gently else 0
    process = await create_subprocess_exec(
        *command, stdin=DEVNULL, stdout=DEVNULL, stderr=PIPE, env=env, creationflags=flags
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
            elif line and not line.startswith("Fitting "):
                last = line.removeprefix("Error: ")
        await process.wait()
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()
    if process.returncode:
        raise InputError(f"Training failed: {last} The recording is kept in {job.recordings[-1]}.")
    return warnings
