"""What learning beforehand is worth: from a person's unlabelled EEG, and from other people under other caps."""

import os
import subprocess
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import BIGP3BCI, REFERENCE, Case, data_folder, people, seven_commands
from benchmarks.common import auc, parser_for
from benchmarks.results import record
from p300net.config import load_config
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import Blank, Model, suited_to
from p300net.decoding.detector import Detector
from p300net.errors import InputWarning
from p300net.io.dataset import pick_trials, read_dataset
from p300net.recording import Recording
from p300net.spelling.offline import DecodeOptions, decode
from p300net.spelling.self_labelling import self_label
from p300net.training.checkpoint import Checkpoint
from p300net.training.export import to_onnx
from p300net.training.pipeline import fit_detector

#: Each set's cases, and the files that it gives to a pool.
SETS = {
    "Guger": (REFERENCE[:3], "guger/*.mat"),
    "seven-commands": (
        [seven_commands(f"{name}_day1") for name in "ACEI"],
        "seven-commands/*day1_run1_raw.fif",
    ),
    "bigp3bci": ([BIGP3BCI], "bigp3bci/*Train*.edf"),
}


def auc_of(checkpoint: Checkpoint, test: Sequence[Recording]) -> float:
    detector = suited_to(Detector(to_onnx(checkpoint), "the model"), test, adapts=True)
    assert isinstance(detector, Detector)
    return auc(detector, test)


def unlabelled_gain(case: Case, n_keys: int) -> dict[str, float]:
    """The rest of the person's calibration stands for free typing: its labels are not read."""
    warnings.simplefilter("ignore", InputWarning)
    train, test, config = case.train(), case.test(), load_config(model="cnn1d_ae")
    few, rest = pick_trials(train, f"1-{n_keys}"), pick_trials(train, f"{n_keys + 1}-")
    fits = {
        "`cnn1d`": fit_detector(few, load_config(model="cnn1d")),
        "`cnn1d_ae`": fit_detector(few, config),
        "`cnn1d_ae` with `--unlabelled`": fit_detector(few, config, unlabelled=rest),
        "`cnn1d_ae`, with the rest self-labelled": fit_detector([*few, *self_label(rest)], config),
    }
    return {name: auc_of(fit.checkpoint, test) for name, fit in fits.items()}


def _typed(model: Model, test: Sequence[Recording]) -> list[tuple[bool, int]]:
    selections = decode(model, test, DecodeOptions(stop=DEFAULT_STOP, adapt=True)).selections or []
    truth = [key for each in test for key in each.flashes.attended_keys]
    return [(one.key == key, one.flashes) for one, key in zip(selections, truth, strict=True) if key]


def across_caps(name: str) -> list[str]:
    """From the other two sets."""
    warnings.simplefilter("ignore", InputWarning)
    files = [
        file for other, (_, own) in SETS.items() if other != name for file in sorted(data_folder().glob(own))
    ]
    config = load_config()
    pool = fit_detector(read_dataset(files[::-1]), config).checkpoint
    aucs, typed = [], defaultdict[type, list[tuple[bool, int]]](list)
    for case in SETS[name][0]:
        train, test = case.train(), case.test()
        attended = [at for at, key in enumerate(train[0].flashes.attended_keys, 1) if key]
        few = pick_trials(train, ",".join(map(str, attended[:2])))
        fits = (pool, fit_detector(few, config).checkpoint, fit_detector(few, config, init=pool).checkpoint)
        aucs.append([auc_of(fit, test) for fit in fits])
        for model in (Blank(), Detector(to_onnx(pool), "the pool")):
            typed[type(model)] += _typed(model, test)
    spelt = ["{:.0%} in {:.0f}".format(*np.mean(keys, axis=0)) for keys in typed.values()]
    return [name, *(f"{each:.3f}" for each in np.mean(aucs, axis=0)), *spelt]


def memory() -> None:
    """Peak memory of `train --from-disk`, on links to bigp3bci's five training runs."""
    rows = []
    for count in (40, 160):
        with TemporaryDirectory() as scratch:
            files = sorted(data_folder().glob(SETS["bigp3bci"][1]))
            for number in range(count):
                Path(scratch, f"{number}.edf").symlink_to(files[number % len(files)])
            Path(scratch, "short.yaml").write_text("training: {min_epochs: 2, max_epochs: 2}")
            command = [
                "train",
                scratch,
                "--from-disk",
                "--config",
                f"{scratch}/short.yaml",
                "--out",
                f"{scratch}/run",
            ]
            child = subprocess.Popen([sys.executable, "-m", "p300net", *command], stdout=subprocess.DEVNULL)
            _, child.returncode, usage = os.wait4(child.pid, 0)
            rows.append([count, "failed" if child.returncode else f"{usage.ru_maxrss / 1000:,.0f}"])
    record("pretraining.memory", ["Files", "Peak memory, MB"], rows)


def unlabelled() -> None:
    results = {
        keys: Parallel(-1)(delayed(unlabelled_gain)(case, keys) for case in people()) for keys in (2, 5)
    }
    rows = [
        [name, *(f"{np.mean([each[name] for each in own]):.3f}" for own in results.values())]
        for name in results[2][0]
    ]
    record("pretraining.unlabelled", ["AUC on Akimpech", "2 labelled keys", "5"], rows)


def caps() -> None:
    headings = [
        "AUC: the pool",
        "2 keys",
        "2 keys with `--init`",
        "With `--stop`, keys right and flashes: `blank`",
        "the pool with `--adapt`",
    ]
    record("pretraining.caps", ["Tested on", *headings], Parallel(-1)(map(delayed(across_caps), SETS)))


def main() -> None:
    parts: dict[str, Callable[[], None]] = {"unlabelled": unlabelled, "caps": caps, "memory": memory}
    only = parser_for(__doc__, list(parts)).parse_args().only
    for name in [only] if only else parts:
        parts[name]()


if __name__ == "__main__":
    main()
