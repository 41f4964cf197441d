"""What the benchmarks share."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from p300net.metrics import roc_auc

if TYPE_CHECKING:
    from p300net.decoding.detector import Detector
    from p300net.recording import Recording


def auc(detector: Detector, test: Sequence[Recording]) -> float:
    """Of the bare detector's scores, with no artifact filter."""
    scores = np.concatenate([detector.score(detector.epochs(each)) for each in test])
    target, known = np.concatenate([each.flashes.target for each in test]) == 1, ~np.isnan(scores)
    return roc_auc(target[known], scores[known])


def peak_bytes(pid: int | str = "self") -> int:
    """A process's largest resident size so far. Linux only."""
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0])


def parser_for(
    description: str | None, parts: Sequence[str] = (), runs: bool = False
) -> argparse.ArgumentParser:
    """With `--only` if the benchmark has parts, and `--runs` if it trains on the shared cases."""
    parser = argparse.ArgumentParser(description=description)
    if parts:
        parser.add_argument("--only", choices=parts, help="run this part alone")
    if runs:
        parser.add_argument(
            "--runs", type=Path, metavar="DIR", help="keep the trained runs here, and use any that are there"
        )
    return parser


@contextmanager
def runs_folder(kept: Path | None) -> Iterator[Path]:
    """That of `--runs`, or else a temporary one."""
    with TemporaryDirectory() as scratch:
        yield kept or Path(scratch)
