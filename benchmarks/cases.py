"""The train and test splits of the real recordings, found through P300NET_DATA."""

import os
from dataclasses import dataclass
from pathlib import Path

from p300net.io.dataset import read_dataset
from p300net.recording import Recording


def data_folder() -> Path:
    if "P300NET_DATA" not in os.environ:
        raise SystemExit("Set P300NET_DATA to the folder of recordings that docs/benchmarks.md describes.")
    return Path(os.environ["P300NET_DATA"])


@dataclass(frozen=True)
class Case:
    name: str
    train_files: str
    test_files: str
    train_trials: str | None = None
    test_trials: str | None = None
    text: str | None = None  #: where the test files hold no labels

    def train(self) -> list[Recording]:
        return read_dataset(sorted(data_folder().glob(self.train_files)), trials=self.train_trials)

    def test(self) -> list[Recording]:
        files = sorted(data_folder().glob(self.test_files))
        return read_dataset(files, part="test", trials=self.test_trials, text=self.text)


REFERENCE = [
    *(Case(f"guger {name}", f"guger/{name}.mat", f"guger/{name}.mat") for name in ("s6", "s8", "s10")),
    *(
        Case(f"br41nio {name}", f"br41nio/{name}.mat", f"br41nio/{name}.mat", "1-3", "4-5")
        for name in ("S1", "S2", "S3")
    ),
    Case("bci2-iib", "bci2-iib/AAS01[01]*.mat", "bci2-iib/AAS012*.mat", text="HAMPIE"),
    Case("bci2000", "bci2000/eeg3_1.dat", "bci2000/eeg3_2.dat"),
]


def people(trials: str | None = None) -> list[Case]:
    """The Akimpech people who have a test file, with all their calibration or only some trials of it."""
    names = sorted(
        path.name.partition("_")[0] for path in data_folder().glob("akimpech/people/*_train-epo.fif")
    )
    return [
        Case(name, f"akimpech/people/{name}_train-epo.fif", f"akimpech/people/{name}_test-epo.fif", trials)
        for name in names
    ]


def pool() -> list[Recording]:
    """The other Akimpech people, for pre-training."""
    return read_dataset(sorted(data_folder().glob("akimpech/pool/*.fif")))


def seven_commands(train: str, test: str | None = None) -> Case:
    """From run 1 of a person's day, such as A_day1, to run 2 of that day or another."""
    return Case(train, f"seven-commands/{train}_run1_raw.fif", f"seven-commands/{test or train}_run2_raw.fif")


SEVEN_COMMANDS = ("A_day1", "A_day2", "A_day3", "C_day1", "E_day1", "I_day1")
#: Its test runs were cut short by the study's own stopping, so its calibration runs are split instead.
BIGP3BCI = Case("bigp3bci 1-3", "bigp3bci/*Train0[123].edf", "bigp3bci/*Train0[45].edf")
CHECKERBOARD = Case(
    "checkerboard", "checkerboard/gowned_raw.fif", "checkerboard/gowned_raw.fif", "1-3", "4-6"
)


def trained(case: Case, runs: Path, model: str = "ensemble", seed: int = 0) -> Path:
    """The folder of a run on the case, which is trained unless `runs` holds it already."""
    from p300net.config import load_config
    from p300net.training.run import train

    folder = runs / (
        case.name.replace(" ", "_") + f"_{model}" * (model != "ensemble") + f"_{seed}" * bool(seed)
    )
    if not (folder / "model.onnx").exists():
        train(case.train(), load_config(model=model, seed=seed), folder, overwrite=True)
    return folder
