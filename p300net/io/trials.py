"""A file's trials: from its own marks, or else from its pauses, checked against its labels and repetitions."""

import math
from dataclasses import replace

import numpy as np

from p300net.errors import warn
from p300net.io.codes import SAME_MOMENT
from p300net.recording import UNKNOWN, Bools, Flashes, Floats, Ints

#: Marks that come with fewer flashes than this between them announce a stimulus, not a selection.
_FEWEST_FLASHES = 3
#: A pause between trials is at least this many times as long as a rest within one.
_LONGER = 1.5
_REMEDY = "A flash table with a 'trial' column says otherwise."


def marked(flashes: Flashes, starts: Floats | None) -> Flashes:
    """With a trial from each of these moments on, unless trials are stated already or the labels forbid it."""
    if starts is None or not len(starts) or not len(flashes) or not flashes.trials_inferred:
        return flashes
    trial = np.searchsorted(np.sort(starts), flashes.onset + SAME_MOMENT)
    _, trial, sizes = np.unique(trial, return_inverse=True, return_counts=True)
    stated = replace(flashes, trial=trial + 1, trials_inferred=False)
    if np.median(sizes) < _FEWEST_FLASHES or len(misfits(stated)) > len(misfits(flashes)):
        return flashes
    return stated.completed()


def misfits(flashes: Flashes) -> list[int]:
    """The trials whose labels fit no one key."""
    trials = flashes.trials() if flashes.keys else []
    return [number for number, rows in enumerate(trials, 1) if not _fitting(flashes, rows).any()]


def checked(flashes: Flashes, name: str) -> Flashes:
    """A pause may be a rest within a trial, and a trial may follow another with none. Doubts are warnings."""
    if not (flashes.trials_inferred and flashes.keys and np.isfinite(flashes.onset).all()):
        return flashes
    pieces = flashes.trials()
    single = len(pieces) > 1 and _are_repetitions(flashes, pieces)
    trials = _by_rests(flashes, pieces) if single else None
    trials = trials or (_by_keys(flashes, pieces) if single else _mended(flashes, pieces))
    if len(trials) != len(pieces):
        warn(
            f"The trials of {name} are inferred: its pauses alone would make {len(pieces)}, but its repetitions "
            f"and labels show {len(trials)}. {_REMEDY}"
        )
        trial = np.empty(len(flashes), dtype=int)
        for number, rows in enumerate(trials, 1):
            trial[rows] = number
        flashes = replace(flashes, trial=trial).completed()
    elif single and not any(flashes.attended_keys):
        warn(
            f"The {len(pieces)} trials of {name} are inferred from its pauses, and have one repetition each. "
            f"Were those rests between repetitions? {_REMEDY}"
        )
    if odd := misfits(flashes):
        warn(
            f"The trials of {name} are inferred from its pauses, but the targets of trial {odd[0]} fit no one key. "
            f"Check --grid and --order. {_REMEDY}"
        )
    return flashes


def _fitting(flashes: Flashes, rows: Ints) -> Bools:
    """The keys that the labels of these flashes allow."""
    known = rows[flashes.target[rows] != UNKNOWN]
    if not flashes.target[known].any():
        known = known[:0]  # Nobody was watching, or the key did not flash.
    fits = (flashes.lit[known] == flashes.target[known, None]).all(axis=0)
    for key in set(flashes.attended[rows]) & set(flashes.keys):
        fits &= np.array(flashes.keys) == key
    return fits


def _are_repetitions(flashes: Flashes, pieces: list[Ints]) -> bool:
    whole = [
        len(rows) < 1.5 * flashes.sequence_length and flashes.lit[rows].any(axis=0).all() for rows in pieces
    ]
    return bool(2 * sum(whole) > len(pieces))


def _joined(pieces: list[Ints], firsts: Ints) -> list[Ints]:
    """`firsts` are the pieces that begin a trial, other than the very first."""
    return np.split(np.concatenate(pieces), np.cumsum([len(rows) for rows in pieces])[firsts - 1])


def _by_rests(flashes: Flashes, repetitions: list[Ints]) -> list[Ints] | None:
    """If the pauses are of two lengths, the long ones divide the trials."""
    firsts, lasts = (flashes.onset[[rows[end] for rows in repetitions]] for end in (0, -1))
    pauses = firsts[1:] - lasts[:-1]
    long = pauses > _LONGER * np.quantile(pauses, 0.25)
    trials = _joined(repetitions, np.flatnonzero(long) + 1)
    counts = np.diff(np.flatnonzero(np.r_[True, long, True]))
    # With no labels, only a steady number of repetitions tells this from a break between words.
    borne_out = any(flashes.attended_keys) or len(set(counts[: max(2, len(counts) - 1)])) == 1
    return (
        trials if long.any() and borne_out and all(_fitting(flashes, rows).any() for rows in trials) else None
    )


def _by_keys(flashes: Flashes, repetitions: list[Ints]) -> list[Ints]:
    """Repetitions for one key are one trial; or two, if there are twice as many as usual, as in a double letter."""
    fits = np.array([_fitting(flashes, rows) for rows in repetitions])
    unknown = fits.sum(axis=1) != 1
    if unknown[:-1].any():
        return repetitions
    changes = np.flatnonzero(~(fits[1:] & fits[:-1]).any(axis=1)) + 1
    runs = np.diff(np.r_[0, changes, len(repetitions)])
    if runs[: max(1, len(runs) - 1)].min() < 2 or len(repetitions) == 2:  # Those may be a double letter.
        return repetitions
    # The last trial may have been broken off.
    usual = math.gcd(*runs) if math.gcd(*runs) > 1 else math.gcd(*runs[:-1])
    return _joined(repetitions, np.arange(usual, len(repetitions), usual) if usual > 1 else changes)


def _mended(flashes: Flashes, pieces: list[Ints]) -> list[Ints]:
    """Split what holds several keys, and join a trial that was held up in the midst of a repetition."""
    length, trials = flashes.sequence_length, list[Ints]()
    for rows in pieces:
        parts = [rows]
        if not _fitting(flashes, rows).any():
            parts = _by_keys(flashes, np.split(rows, range(length, len(rows), length)))
        trials += parts if all(_fitting(flashes, part).any() for part in parts) else [rows]
    sizes = [len(rows) for rows in trials]
    usual = max(sizes)
    for at in range(len(trials) - 1, 0, -1):
        both = np.concatenate(trials[at - 1 : at + 1])
        steady = 2 * sizes.count(usual) >= len(sizes) - 2
        if steady and len(both) == usual and sizes[at - 1] % length and _fitting(flashes, both).any():
            trials[at - 1 : at + 1] = [both]
    return trials
