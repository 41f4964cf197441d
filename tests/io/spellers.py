"""One simulated speller's run, written as the programs that mark their trials, or do not, would write it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from p300net.paradigms.keyboard import Keyboard
from tests.io import writers
from tests.io.writers import Oddball, csv, noise

CLASSIC = Keyboard.load("classic")
LINES = CLASSIC.rows + CLASSIC.columns


@dataclass
class Run(Oddball):
    """Rows and columns, eight a second, with `rest` between repetitions and `pause` between trials."""

    text: str = "HELLO"
    repetitions: int = 3
    pause: float = 4

    def __post_init__(self):
        random, count = np.random.default_rng(0), len(self.text) * self.repetitions
        self.lines = np.concatenate([random.permutation(12) for _ in range(count)])
        repetition = np.arange(12 * count) // 12
        self.trial = repetition // self.repetitions + 1
        moments = (
            1
            + np.arange(12 * count) / 8
            + self.rest * repetition
            + (self.pause - self.rest) * (self.trial - 1)
        )
        self.samples, self.seconds = np.rint(moments * self.rate).astype(int), math.ceil(moments[-1]) + 2
        self.onsets, self.times = self.samples / self.rate, np.arange(self.seconds * self.rate) / self.rate
        self.attended = [self.text[trial - 1] for trial in self.trial]
        self.target = np.array(
            [key in LINES[line] for key, line in zip(self.attended, self.lines, strict=True)]
        )
        self.labels = self.lines + 1
        self.signal = random.normal(0, 5, (len(self.names), len(self.times)))
        if self.spare:
            self.names = (*self.names, "X1")
            self.signal = np.vstack([self.signal, noise(self.spare, len(self.times), self.rate)])
        self.stored = self.signal
        self.firsts = np.flatnonzero(np.diff(self.trial, prepend=0))

    def stimulations(self, marks=True, labels=True):
        events = [*zip(self.onsets, 33025 + self.lines, strict=True)]
        events += [*zip(self.onsets, 33286 - self.target, strict=True)] * labels
        return sorted(events + [(onset - 0.05, 32773) for onset in self.onsets[self.firsts]] * marks)


def dat(path, signal, rate, states, parameters):
    """A BCI2000 file, whose states have a byte each."""
    lines = [f"{name} 8 0 {at} 0" for at, name in enumerate(states)]
    lines += [
        f"Source int SamplingRate= {rate}",
        f"Source floatlist SourceChGain= {len(signal)}{' 1' * len(signal)}",
    ]
    body = "\r\n".join([*lines, *parameters, "", ""])
    sizes = f"SourceCh= {len(signal)} StatevectorLen= {len(states)}"
    first = "BCI2000V= 1.1 HeaderLen= {:6} " + sizes + " DataFormat= float32\r\n"
    samples = np.zeros(signal.shape[1], [("eeg", "<f4", len(signal)), ("states", "u1", len(states))])
    samples["eeg"], samples["states"] = signal.T, np.column_stack([*states.values()])
    path.write_bytes((first.format(len(first.format(0) + body)) + body).encode() + samples.tobytes())
    return path


def dat_grid(keyboard, names):
    shown = [{"_": "Sp", "%": "%%"}.get(key, key) for key in keyboard.keys]
    return [
        f"Source list ChannelNames= {len(names)} {' '.join(names)}",
        f"App intlist NumMatrixRows= 1 {keyboard.n_rows}",
        f"App intlist NumMatrixColumns= 1 {keyboard.n_columns}",
        f"App matrix TargetDefinitions= {len(shown)} 2 " + " ".join(f"{key} {key}" for key in shown),
    ]


def ov(run, folder):
    (folder / "run.ov").write_bytes(writers.ov_bytes(run, run.stimulations()))
    return folder / "run.ov"


def ov_unlabelled(run, folder):
    (folder / "run.ov").write_bytes(writers.ov_bytes(run, run.stimulations(labels=False)))
    return folder / "run.ov"


def openvibe_1(run, folder):
    return writers.openvibe_1(run, folder, run.stimulations())


def bci2000(run, folder):
    phase = np.ones(len(run.times))
    for trial in np.split(run.samples, run.firsts[1:]):
        phase[trial[0] : trial[-1] + 4] = 2
    states = {"StimulusCode": run.pulses(), "StimulusType": run.pulses(run.target), "PhaseInSequence": phase}
    return dat(folder / "run.dat", run.signal, run.rate, states, dat_grid(CLASSIC, run.names))


def trial_column(run, folder):
    trial = np.searchsorted(run.samples[run.firsts] - 2, np.arange(len(run.times))).clip(1)
    return csv(run.table(Trial=trial), folder / "run.csv")


def events_table(run, folder):
    frame = pd.DataFrame({"onset": run.onsets, "trial": run.trial, "value": run.labels})
    csv(frame, folder / "run_events.tsv", sep="\t")
    return writers.european(run, folder / "run.edf")


def openvibe_unmarked(run, folder):
    return writers.openvibe_1(run, folder, run.stimulations(marks=False))


def trigger(run, folder):
    return writers.european(run, folder / "run.edf", ("Trigger", run.pulses(), {}))


def flash_table(run, folder):
    frame = pd.DataFrame({"onset": run.onsets, "lit": [" ".join(LINES[line]) for line in run.lines]})
    csv(frame.assign(attended=run.attended), folder / "run_events.tsv", sep="\t")
    return writers.european(run, folder / "run.edf")


MARKED = (ov, ov_unlabelled, openvibe_1, bci2000, trial_column, events_table)
UNMARKED = (openvibe_unmarked, trigger, flash_table)
