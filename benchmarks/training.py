"""What training costs, and where the time goes, on simulated EEG."""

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

from benchmarks.common import parser_for, peak_bytes
from benchmarks.reading import N_KEYS, write_competition_iii
from benchmarks.results import record
from p300net.config import load_config
from p300net.io.dataset import read
from p300net.models.base import Network
from p300net.models.building import build_network
from p300net.preprocessing import oversampling
from p300net.training import data, members, pipeline, run
from p300net.training.examples import Fold, prepare
from p300net.training.fitting import Job, run_fit
from p300net.training.monitor import Monitor
from p300net.training.threads import limited_threads

STEPS = {
    "of which: filter, epochs": (pipeline, "prepare"),
    "scaling": (data, "ScaledFold"),
    "ADASYN": (oversampling, "adasyn"),
    "networks": (members, "run_fit"),
    "LDA": (pipeline, "fit_without_network"),
    "export": (run, "export"),
}


def overhead(file: Path, name: str, n_channels: int, rounds: int = 11) -> list[str]:
    """A whole Lightning fit, its set-up and weight averaging included, against a loop that only takes steps."""
    recording = read(file)
    config = load_config(
        channels={"names": list(recording.channels[:n_channels])}, training={"accelerator": "cpu"}
    )
    examples, n_epochs = prepare([recording], config), config.training.max_epochs
    module = data.P300DataModule._of_fold(
        examples, Fold(np.arange(len(examples.target)), np.arange(0)), config
    )

    def bare(network: Network) -> None:
        optimiser, loader = network.configure_optimizers(), module.train_dataloader()
        for _ in range(n_epochs):
            for batch in loader:
                optimiser.zero_grad()
                network.loss(batch).backward()
                optimiser.step()

    def lightning(network: Network) -> None:
        run_fit(network, module, n_epochs, 0, Monitor(module.scaled.train, config.training), Job(name))

    def milliseconds(loop: Callable[[Network], None]) -> float:
        network = build_network(name, module.n_chans, module.n_times, config)
        start = time.perf_counter()
        loop(network)
        return 1000 * (time.perf_counter() - start) / (n_epochs * len(module.train_dataloader()))

    pairs = np.array([[milliseconds(bare), milliseconds(lightning)] for _ in range(rounds)])
    ratio = np.median(pairs[:, 1] / pairs[:, 0])
    return [
        f"`{name}`, {n_channels} channels",
        *(f"{ms:.1f}" for ms in np.median(pairs, axis=0)),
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


def stepping(file: Path) -> None:
    write_competition_iii(file, 5)
    with limited_threads(1):
        rows = [overhead(file, name, n_channels) for name in ("cnn1d", "cnn2d") for n_channels in (8, 64)]
    record("training.stepping", ["A step of 128 examples", "A bare loop, ms", "Lightning, ms", "Ratio"], rows)


def sizes(file: Path) -> None:
    rows = []
    for n_keys, n_channels in ((5, 8), (50, 8), (8, 64), (N_KEYS, 64)):
        write_competition_iii(file, n_keys)
        with get_context("spawn").Pool(1) as fresh:
            rows.append(fresh.apply(default_training, (file, n_channels, file.with_name("run"))))
    record("training.sizes", ["Epochs x channels", "Peak memory, GB", "Seconds", *STEPS], rows)


def main() -> None:
    parts = {"stepping": stepping, "sizes": sizes}
    only = parser_for(__doc__, list(parts)).parse_args().only
    with TemporaryDirectory() as scratch:
        for name in [only] if only else parts:
            parts[name](Path(scratch, "simulated.mat"))


if __name__ == "__main__":
    main()
