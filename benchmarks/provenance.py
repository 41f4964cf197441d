"""How a result came about: the command, the commit, the date and the machine. No path or host name is told."""

import argparse
import os
import platform
import re
import subprocess
import sys
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

TOP = Path(__file__).parent.parent
#: These say where and in what order the work is done. Any other flag is taken to change the method.
_NEUTRAL = ("--only", "--runs", "--jobs", "--cache")


def command(module: str, arguments: Sequence[str]) -> str | None:
    """What repeats a run, or None if that run is not a benchmark with its default method."""
    if not module.startswith("benchmarks."):
        return None
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    for flag in _NEUTRAL:
        parser.add_argument(flag, nargs="?")
    known, others = parser.parse_known_args(arguments)
    part = f" --only {known.only}" if known.only else ""
    return None if others else f"python -m {module.removesuffix('.__main__')}{part}"


def own_command() -> str | None:
    spec = getattr(sys.modules["__main__"], "__spec__", None)
    return command(spec.name if spec else "", sys.argv[1:])


def commit(top: Path = TOP) -> str:
    """It ends in `-dirty` if the product had changes that were not committed."""
    git = ("git", "--no-optional-locks", "-C", str(top))
    if not (head := _output(*git, "rev-parse", "--short=7", "HEAD")):
        return "unknown"
    return head + "-dirty" * bool(_output(*git, "status", "--porcelain", "--", "p300net", "configs"))


def today() -> str:
    return datetime.now(UTC).date().isoformat()


def machine() -> dict[str, str]:
    gpus = _output("nvidia-smi", "--query-gpu=name", "--format=csv,noheader").splitlines()
    return {
        "cpu": _processor(),
        "cores": str(os.cpu_count()),
        "gpu": ", ".join(gpus) or "none",
        "os": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "torch": version("torch"),
    }


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    names = re.findall(r"^model name\s*:\s*(.+)", info.read_text() if info.exists() else "", re.MULTILINE)
    return names[0].strip() if names else platform.processor() or "unknown"


def _output(*arguments: str) -> str:
    """Nothing if the program is missing or fails."""
    try:
        return subprocess.run(arguments, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return ""
