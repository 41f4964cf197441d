"""A recording and its flash table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from p300net.errors import InputError
from p300net.files import one_line
from p300net.trial_log import TaskRecord, TrialRecord

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

UNKNOWN = -1
MAX_LIT_CELLS = 1_000_000_000


@dataclass(frozen=True, eq=False)
class Flashes:
    """The flash table, a row per flash in file order. Its `len` is the number of flashes.

    Attributes
    ----------
    onset : ndarray of float, shape (flashes,)
        Seconds from the first sample; NaN where only epochs were stored.
    trial : ndarray of int, shape (flashes,)
        The selection that each flash belongs to: 1, 2, ... in order of appearance.
    keys : tuple[str, ...]
        The labels of the columns of `lit`; empty for a plain oddball.
    lit : ndarray of bool, shape (flashes, keys)
        The keys that each flash lit.
    attended : ndarray of str, shape (flashes,)
        The label of the key that the person watched, or `""` if that is unknown.
    target : ndarray of int, shape (flashes,)
        1 for a target, 0 for a non-target, and -1 if unknown.
    trials_inferred : bool
        Whether the trials were found from the pauses, for want of marks or numbers.
    """

    onset: Floats
    trial: Ints
    keys: tuple[str, ...]
    lit: Bools
    attended: NDArray[np.object_]
    target: Ints
    trials_inferred: bool = False

    @classmethod
    def build(
        cls,
        onset: ArrayLike,
        *,
        trial: ArrayLike | None = None,
        lit: Sequence[Sequence[str]] | None = None,
        attended: Sequence[str] | None = None,
        target: ArrayLike | None = None,
        complete: bool = True,
    ) -> Flashes:
        """Complete a table: trials from the pauses, and `target` and `attended` from each other.

        A reader whose trials are still to be checked passes `complete=False`, to leave the labels as given.
        """
        onsets = np.asarray(onset, dtype=np.float64)
        count = len(onsets)
        keys = tuple(sorted({key for group in lit or () for key in group}))
        if count * len(keys) > MAX_LIT_CELLS:
            raise InputError(f"{count:,} flashes of {len(keys):,} keys are too many. Check the 'lit' column.")
        column = {key: index for index, key in enumerate(keys)}
        matrix = np.zeros((count, len(keys)), dtype=bool)
        for row, group in enumerate(lit or ()):
            matrix[row, [column[key] for key in group]] = True
        flashes = cls(
            onset=onsets,
            trial=trials_from_pauses(onsets) if trial is None else _renumber(np.asarray(trial), onsets),
            keys=keys,
            lit=matrix,
            attended=np.array([""] * count if attended is None else attended, dtype=object),
            target=np.full(count, UNKNOWN) if target is None else np.array(target, dtype=int),
            trials_inferred=trial is None,
        )
        return flashes.completed() if complete else flashes

    def completed(self) -> Flashes:
        """Complete `target` and `attended` from each other, trial by trial.

        Returns
        -------
        Flashes
            A copy, with every label that follows from the others.
        """
        flashes = replace(self, attended=self.attended.copy(), target=self.target.copy())
        for rows in self.trials() if self.keys else ():
            flashes._complete_labels(rows)
        return flashes

    def _complete_labels(self, rows: Ints) -> None:
        named = sorted(set(self.attended[rows]) - {""})
        known = rows[self.target[rows] != UNKNOWN]
        number = self.trial[rows[0]]
        if len(named) > 1:
            raise InputError(
                f"Trial {number} has more than one attended key ({' '.join(named)}). "
                "Give each selection its own number in the 'trial' column."
            )
        if named:
            implied = self.lit[:, self.keys.index(named[0])] if named[0] in self.keys else None
            if implied is None and len(rows) >= self.sequence_length:
                raise InputError(
                    f"The attended key of trial {number}, '{named[0]}', is never lit. "
                    f"The keys are: {' '.join(self.keys)}"
                )
            implied = np.zeros(len(self), dtype=bool) if implied is None else implied
            if (self.target[known] != implied[known]).any():
                raise InputError(
                    f"In trial {number}, 'target' disagrees with 'lit' and the attended key "
                    f"'{named[0]}'. Correct one of the columns, or remove it."
                )
            self.attended[rows], self.target[rows] = named[0], implied[rows]
        elif self.target[known].any() and (fits := fitting_keys(self, rows)).sum() == 1:
            self.attended[rows] = self.keys[int(fits.argmax())]

    def __len__(self) -> int:
        return len(self.onset)

    def __getitem__(self, rows: Ints | Bools | slice) -> Flashes:
        return replace(
            self,
            onset=self.onset[rows],
            trial=self.trial[rows],
            lit=self.lit[rows],
            attended=self.attended[rows],
            target=self.target[rows],
        )

    def trials(self) -> list[Ints]:
        """Group the flashes by trial.

        Returns
        -------
        list of ndarray of int
            The rows of each trial, in the order that they were shown.
        """
        order = np.lexsort((self.onset, self.trial))
        return np.split(order, np.flatnonzero(np.diff(self.trial[order])) + 1) if len(self) else []

    def renumbered(self) -> Flashes:
        return replace(self, trial=_renumber(self.trial, self.onset))

    def lit_labels(self, row: int) -> list[str]:
        return [self.keys[index] for index in np.flatnonzero(self.lit[row])]

    @property
    def attended_keys(self) -> list[str]:
        """The attended key of each trial, "" where it is unknown."""
        return [self.attended[rows[0]] for rows in self.trials()]

    @cached_property
    def sequence_length(self) -> int:
        """Flashes in one repetition: until each key has been lit twice on average, or once if alone."""
        group = float(self.lit.sum(axis=1).mean())
        return len(self.keys) if group <= 1 else round(2 * len(self.keys) / group)

    def labelled(self, attended: Sequence[str]) -> Flashes:
        """The same flashes with the given key attended in each trial."""
        keys = self.attended.copy()
        for rows, key in zip(self.trials(), attended, strict=True):
            keys[rows] = key
        return replace(self, attended=keys, target=np.full(len(self), UNKNOWN)).completed()


def fitting_keys(flashes: Flashes, rows: Ints) -> Bools:
    """The keys that the labels of these flashes allow."""
    known = rows[flashes.target[rows] != UNKNOWN]
    if not flashes.target[known].any():
        known = known[:0]  # Nobody was watching, or the key did not flash.
    fits = (flashes.lit[known] == flashes.target[known, None]).all(axis=0)
    for key in set(flashes.attended[rows]) & set(flashes.keys):
        fits &= np.array(flashes.keys) == key
    return fits


def _renumber(labels: NDArray[Any], onset: Floats) -> Ints:
    distinct, first = np.unique(labels[np.argsort(onset, kind="stable")], return_index=True)
    return np.argsort(np.argsort(first))[np.searchsorted(distinct, labels)] + 1


def median_soa(onset: Floats) -> float:
    """Return the median stimulus onset asynchrony in seconds, or 0 if there are fewer than two flashes."""
    return float(np.median(np.diff(np.sort(onset)))) if len(onset) > 1 else 0.0


def pause_threshold(onset: Floats) -> float:
    """Return the seconds between two flashes above which there is a pause: 1, or three usual intervals."""
    return max(1.0, 3 * median_soa(onset))


def trials_from_pauses(onset: Floats, threshold: float | None = None) -> Ints:
    """Start a trial after each interval of over `threshold` seconds, which is `pause_threshold` by default."""
    trial = np.ones(len(onset), dtype=int)
    if len(onset) > 1 and np.isfinite(onset).all():
        order = np.argsort(onset, kind="stable")
        gaps = np.diff(onset[order])
        trial[order[1:]] += np.cumsum(gaps > (pause_threshold(onset) if threshold is None else threshold))
    return trial


class Origin(NamedTuple):
    source: str  #: such as "the file" or "--rate"
    assumed: bool = False  #: neither the file nor the user said so
    value: str = ""  #: where the recording no longer shows it


@dataclass(frozen=True)
class EventRow:
    """One kind of event in a file, and the role that it was given."""

    source: str
    event: str
    count: int
    role: str  #: "flash", "target", "non-target", "trial mark" or "ignored"; "?" if it has none yet
    reason: str


def describe_events(table: Sequence[EventRow]) -> str:
    """Lay out an event table as text."""
    rows = [("Source", "Event", "Count", "Role")]
    for row in table:
        role = f"{row.role} ({row.reason})" if row.reason else row.role
        rows.append((one_line(row.source, 40), one_line(row.event, 60), str(row.count), role))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


class Provenance(NamedTuple):
    """Where a reader got what it says of a recording."""

    rate: Origin
    unit: Origin
    names: Origin
    grid: Origin | None
    not_eeg: tuple[str, ...] = ()  #: the channels that were left out
    skipped_seconds: float = 0  #: of gaps that were too long to keep
    interpolated: tuple[int, ...] = ()  #: the length in samples of each short gap that was interpolated
    events: tuple[EventRow, ...] = ()


@dataclass(frozen=True, eq=False)
class TrialLog:
    """Every trial of a live task, including those that were not completed.

    Attributes
    ----------
    task : TaskRecord
        The task and its settings.
    trials : tuple[TrialRecord, ...]
        How each trial ended, in order.
    flashes : Flashes
        The flashes of all those trials. Its `trial` has the numbers of the file.
    """

    task: TaskRecord
    trials: tuple[TrialRecord, ...]
    flashes: Flashes

    @cached_property
    def _rows(self) -> dict[int, Ints]:
        return {int(self.flashes.trial[rows[0]]): rows for rows in self.flashes.trials()}

    def rows(self, record: TrialRecord) -> Ints:
        """Return a trial's rows in `flashes`, in the order that they were shown."""
        return self._rows.get(record.trial, np.empty(0, dtype=int))

    def attempts(self, flashes: Flashes) -> list[list[TrialRecord]] | None:
        """For each trial of `flashes`, list the retried and abandoned trials just before it, and then itself.

        Return None unless `flashes` consists of whole completed trials of this log.
        """
        by_onsets = {}
        group: list[TrialRecord] = []
        for record in self.trials:
            group.append(record)
            if record.status == "completed":
                by_onsets[self.flashes.onset[self.rows(record)].tobytes()] = group
                group = []
        onsets = [flashes.onset[rows].tobytes() for rows in flashes.trials()]
        return [by_onsets[each] for each in onsets] if {*onsets} <= {*by_onsets} else None

    def is_whole(self, flashes: Flashes) -> bool:
        """Whether `flashes` has every completed trial of this log, and nothing else."""
        completed = [record.trial for record in self.trials if record.status == "completed"]
        return np.array_equal(self.flashes.onset[np.isin(self.flashes.trial, completed)], flashes.onset)


@dataclass(frozen=True, eq=False)
class Recording:
    """EEG with its flashes, as `read` and `simulate` give it.

    Attributes
    ----------
    name : str
        What messages call it, such as its file's name.
    signal : ndarray of float, shape (channels, samples)
        Unfiltered, in µV where the file states a unit, and NaN where nothing was recorded. If `epoch_times` is
        set, the file held filtered epochs instead, and the shape is (flashes, channels, times). `read` interpolates
        across gaps of up to about 50 ms.
    sfreq : float
        The sampling rate in Hz.
    channels : tuple[str, ...]
        The channels' names.
    flashes : Flashes
        When each flash came, what it lit, and its labels.
    epoch_times : ndarray of float, shape (times,), or None
        For stored epochs, their time points in seconds after the flash.
    simulated : bool
        Whether the EEG is simulated.
    convention : str
        How events were taken to be flashes, where the format leaves that open.
    model_labelled : bool
        Whether the labels are a learner's guesses.
    provenance : Provenance or None
        Where the reader got the `rate`, `unit`, `names` and `grid`: each has a `source`, and may be `assumed`.
    log : TrialLog or None
        For a recording of the live speller: its `task`, and in `trials` each trial's `status` and selected `key`.
        `flashes` then has only the completed trials.
    """

    name: str
    signal: Floats
    sfreq: float
    channels: tuple[str, ...]
    flashes: Flashes
    epoch_times: Floats | None = None
    simulated: bool = False
    convention: str = ""
    model_labelled: bool = False
    provenance: Provenance | None = None
    log: TrialLog | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.sfreq <= 100_000:
            raise InputError(f"The sampling rate must be 1 to 100,000 Hz, but is {self.sfreq:g}.")
        if not self.channels or not self.signal.size:
            raise InputError("There is no EEG in it. Check that the recording was saved whole.")

    def select(self, rows: Ints | Bools) -> Recording:
        """Keep only some of the flashes.

        Parameters
        ----------
        rows : ndarray of int or bool
            Rows of the flash table, or a mask of shape (flashes,).

        Returns
        -------
        Recording
            Those flashes, with the whole of a continuous signal, or with their own stored epochs.
        """
        signal = self.signal if self.epoch_times is None else self.signal[rows]
        return replace(self, signal=signal, flashes=self.flashes[rows])

    def fingerprints(self) -> list[str]:
        """A short hash of each trial's EEG, which survives a change of file name, format or unit."""
        prints = []
        for rows in self.flashes.trials():
            if self.epoch_times is None:
                samples = np.rint(self.flashes.onset[rows] * self.sfreq).astype(int)
                values = self.signal[:, np.clip(samples, 0, self.signal.shape[1] - 1)]
            else:
                values = self.signal[rows, :, 0].T
            rises = np.packbits(values[:, 1:] > values[:, :-1], axis=1)
            prints.append(sha256(b"".join(sorted(map(bytes, rises)))).hexdigest()[:12])
        return prints


def spelled_text(recordings: Sequence[Recording]) -> str | None:
    """The attended keys of a data set, joined, or None unless all are known."""
    keys = [key for recording in recordings for key in recording.flashes.attended_keys]
    return "".join(keys) if keys and all(keys) else None


def divided_by_pauses(recordings: Sequence[Recording]) -> bool:
    """Whether some file's trials are inferred, and more than one."""
    return any(each.flashes.trials_inferred and len(each.flashes.trials()) > 1 for each in recordings)
