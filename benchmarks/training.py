"""What training costs, and where the time goes, on simulated EEG."""

import argparse
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.common import peak_bytes, print_table
from benchmarks.reading import N_KEYS, write_competition_iii
from p300net.config import load_config
from p300net.io.dataset import read
from p300net.models.networks import build_network
from p300net.preprocessing import oversampling
from p300net.training import members, pipeline, run
from p300net.training.batches import Batches
from p300net.training.fitting import Stage, run_stage
from p300net.training.monitor import Monitor

STEPS = {
    "filter, epochs": (pipeline, "prepare"),
    "scaling": (pipeline, "ScaledFold"),
    "ADASYN": (oversampling, "adasyn"),
    "networks": (members, "run_stage"),
    "LDA": (pipeline, "fit_without_network"),
    "export": (run, "export"),
}


def overhead(name: str, n_channels: int, n_epochs: int = 20, rounds: int = 11) -> list[str]:
    """A whole Lightning fit, its set-up and weight averaging included, against a loop that only takes steps."""
    config, rng = load_config(), np.random.default_rng(0)
    epochs, target = rng.standard_normal((1500, n_channels, 32), dtype=np.float32), np.arange(1500) % 2 == 0

    def bare(batches: Batches) -> None:
        optimiser = batches.network.configure_optimizers()
        for number in range(n_epochs):
            for batch in batches.epoch(number):
                optimiser.zero_grad()
                batches.network.training_step(batch, 0).backward()
                optimiser.step()

    def lightning(batches: Batches) -> None:
        monitor = Monitor(batches.network, (epochs, target), None)
        run_stage(batches, monitor, Stage(name, n_epochs, None, lambda _: None))

    def milliseconds(loop: Callable[[Batches], None]) -> float:
        batches = Batches(build_network(name, n_channels, 32, config), epochs, target, epochs[~target], 0)
        start = time.perf_counter()
        loop(batches)
        return 1000 * (time.perf_counter() - start) / n_epochs

    pairs = np.array([[milliseconds(bare), milliseconds(lightning)] for _ in range(rounds)])
    ratio = np.median(pairs[:, 1] / pairs[:, 0])
    return [
        f"`{name}`, {n_channels} channels",
        *(f"{ms:.0f}" for ms in np.median(pairs, axis=0)),
        f"{ratio:.2f}",
    ]


def default_training(file: Path, n_channels: int, out: Path) -> list[str]:
    """From reading the file to the saved run. Imports are paid for before."""
    spent: Counter[str] = Counter()

    def timed(step: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any) -> Any:
            start, result = time.perf_counter(), function(*args)
            spent.update({step: round(1000 * (time.perf_counter() - start))})
            return result

        return call

    start = time.perf_counter()
    recording = read(file)
    config = load_config(channels={"names": list(recording.channels[:n_channels])})
    with ExitStack() as stack:
        for step, (module, name) in STEPS.items():
            stack.enter_context(mock.patch.object(module, name, timed(step, getattr(module, name))))
        run.train([recording], config, out, overwrite=True)
    seconds = [time.perf_counter() - start, *(spent[step] / 1000 for step in STEPS)]
    size = f"{len(recording.flashes):,} x {n_channels}"
    return [size, f"{peak_bytes() / 1e9:.2f}", *(f"{value:.1f}" for value in seconds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("overhead", "sizes"))
    only = parser.parse_args().only
    if only != "sizes":
        rows = [overhead(name, n_channels) for name in ("cnn1d", "cnn2d") for n_channels in (8, 64)]
        print_table(["An epoch of 12 batches", "bare loop, ms", "Lightning, ms", "ratio"], rows)
    if only != "overhead":
        rows = []
        with TemporaryDirectory() as scratch:
            file, out = Path(scratch, "simulated.mat"), Path(scratch, "run")
            for n_keys, n_channels in ((5, 8), (50, 8), (8, 64), (N_KEYS, 64)):
                write_competition_iii(file, n_keys)
                with get_context("spawn").Pool(1) as fresh:
                    rows.append(fresh.apply(default_training, (file, n_channels, out)))
        print_table(["epochs x channels", "peak memory, GB", "seconds", *STEPS], rows)


if __name__ == "__main__":
    main()
