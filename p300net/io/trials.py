"""A file's trials: from its own marks, or else from its pauses, checked against its labels and repetitions."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from p300net.errors import warn
from p300net.io.codes import SAME_MOMENT, Events
from p300net.io.conventions import plain
from p300net.io.openvibe_codes import TRIAL_START, TRIAL_STOP
from p300net.io.plausibility import TRIAL_NAME, is_count
from p300net.recording import Flashes, Floats, Ints, fitting_keys

BCIPY_CUES = ("prompt", "fixation")
_OPENVIBE_START = rf"{TRIAL_START}|ovtkstimulationidtrialstart"
_OPENVIBE_END = rf"{TRIAL_STOP}|ovtkstimulationidtrialstop"
_START_WORDS = r"trial(start(ed|s)?|begins?)|(start(of)?|begin|new)trial"
_END_WORDS = r"trial(stop|end(ed|s)?)|end(of)?trial"
#: Marks that come with fewer flashes than this between them announce a stimulus, not a selection.
_FEWEST_FLASHES = 3
#: A pause between trials is at least this many times as long as a rest within one.
_LONGER = 1.5
#: Flashes are more than one repetition from this many times its length on.
_SEVERAL = 1.5
_REMEDY = "A flash table with a 'trial' column says otherwise."


class Marks(NamedTuple):
    starts: Floats
    loose: bool = False  #: they go by a word, which some programs use for a run or a repetition


def trial_marks(sources: Mapping[str, Events], flashes: Flashes) -> Marks | None:
    """The surest of a file's marks: a start, a trial's number, BciPy's cues for single keys, or an end."""

    def called(pattern: str, loose: bool, after: float = 0) -> Marks | None:
        for events in sources.values():
            if labels := [label for label in set(events.labels) if re.fullmatch(pattern, plain(label))]:
                return Marks(events.onsets[np.isin(events.labels, labels)] + after, loose)
        return None

    if marks := called(_OPENVIBE_START, loose=False) or called(_START_WORDS, loose=True):
        return marks
    for name, events in sources.items():
        if TRIAL_NAME.fullmatch(name) and events.labels and (marks := _by_number(events, flashes)):
            return marks
    if (flashes.lit.sum(axis=1) == 1).all() and (marks := called("|".join(BCIPY_CUES), loose=True)):
        return marks
    after = 1.1 * SAME_MOMENT
    return called(_OPENVIBE_END, loose=False, after=after) or called(_END_WORDS, loose=True, after=after)


def _by_number(numbers: Events, flashes: Flashes) -> Marks | None:
    """Numbers that begin again may count repetitions, or hide a start. Long, equal trials do neither."""
    labels = np.array(numbers.labels)
    starts = numbers.onsets[np.r_[True, labels[1:] != labels[:-1]]]
    sizes = set(np.bincount(_trial_from(starts, flashes)))
    steady = len(sizes) == 1 and bool(flashes.keys) and max(sizes) >= _SEVERAL * flashes.sequence_length
    return Marks(starts, loose=True) if is_count(numbers) or steady else None


def _trial_from(starts: Floats, flashes: Flashes) -> Ints:
    """Each flash's trial, counted from 0."""
    return np.unique(np.searchsorted(np.sort(starts), flashes.onset + SAME_MOMENT), return_inverse=True)[1]


def marked(flashes: Flashes, marks: Marks | None) -> Flashes:
    """With a trial from each mark on, unless trials are stated already or these mark something else."""
    if marks is None or not len(marks.starts) or not len(flashes) or not flashes.trials_inferred:
        return flashes
    stated = replace(flashes, trial=_trial_from(marks.starts, flashes) + 1, trials_inferred=False)
    own = stated.trials()
    of_stimuli = np.median([len(rows) for rows in own]) < _FEWEST_FLASHES
    if of_stimuli or len(misfits(stated)) > len(misfits(flashes)):
        return flashes
    return flashes if marks.loose and _is_run_or_repetitions(flashes, own) else stated.completed()


def _is_run_or_repetitions(flashes: Flashes, own: list[Ints]) -> bool:
    """Whether the pauses show several trials in one marked stretch, or several marked repetitions in a trial."""
    pieces = flashes.trials()
    if len(pieces) == 1 or (len(pieces) == 2 and _is_hold_up(flashes, pieces[0], own)):
        return False
    if len(own) == 1:
        return not _are_repetitions(flashes, pieces) or bool(_by_rests(flashes, pieces))
    return len(pieces) < len(own) and _are_repetitions(flashes, own) and not misfits(flashes)


def _is_hold_up(flashes: Flashes, before: Ints, own: list[Ints]) -> bool:
    """Whether a file's only pause may be a mishap: it cuts a repetition, or only marks tell of the trials."""
    cuts = bool(flashes.keys and len(before) % flashes.sequence_length)
    return cuts or (len(own) > 1 and not any(flashes.attended_keys))


def misfits(flashes: Flashes) -> list[int]:
    """The trials whose labels fit no one key."""
    trials = flashes.trials() if flashes.keys else []
    return [number for number, rows in enumerate(trials, 1) if not fitting_keys(flashes, rows).any()]


def checked(flashes: Flashes, name: str) -> Flashes:
    """A pause may be a rest within a trial, and a trial may follow another with none. Doubts are warnings."""
    if _comes_back(flashes.trial) and _comes_back(flashes.trial[np.argsort(flashes.onset, kind="stable")]):
        warn(
            f"A trial's number comes back in {name} after another has begun, and all its flashes count as one "
            "selection. If they are several, give each its own number in the 'trial' column."
        )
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
        flashes = _numbered(flashes, trials).completed()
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


def divided(flashes: Flashes, count: int, name: str) -> Flashes:
    """Into so many equal trials, if the file's own are inferred from pauses that come after every repetition."""
    pieces = Flashes.build(flashes.onset).trials()
    doubtful = flashes.trials_inferred and len(pieces) in (count, len(flashes.trials()))
    if not (doubtful and count and len(pieces) % count == 0 and _are_repetitions(flashes, pieces)):
        return flashes
    if count < len(pieces):
        warn(
            f"The text has {count} keys, so the {len(pieces)} repetitions of {name} are taken to be "
            f"{len(pieces) // count} for each. Check that the text is whole."
        )
    return _numbered(flashes, _joined(pieces, np.arange(len(pieces))[:: len(pieces) // count][1:]))


def _comes_back(trial: Ints) -> bool:
    return 0 < len(np.unique(trial)) <= int(np.count_nonzero(np.diff(trial)))


def _numbered(flashes: Flashes, trials: list[Ints]) -> Flashes:
    trial = np.empty(len(flashes), dtype=int)
    for number, rows in enumerate(trials, 1):
        trial[rows] = number
    return replace(flashes, trial=trial)


def _are_repetitions(flashes: Flashes, pieces: list[Ints]) -> bool:
    if not flashes.keys:
        return False
    whole = [
        len(rows) < _SEVERAL * flashes.sequence_length and flashes.lit[rows].any(axis=0).all()
        for rows in pieces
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
        trials
        if long.any() and borne_out and all(fitting_keys(flashes, rows).any() for rows in trials)
        else None
    )


def _by_keys(flashes: Flashes, repetitions: list[Ints]) -> list[Ints]:
    """Repetitions for one key are one trial; or two, if there are twice as many as usual, as in a double letter."""
    fits = np.array([fitting_keys(flashes, rows) for rows in repetitions])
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
        if not fitting_keys(flashes, rows).any():
            parts = _by_keys(flashes, np.split(rows, range(length, len(rows), length)))
        trials += parts if all(fitting_keys(flashes, part).any() for part in parts) else [rows]
    sizes = [len(rows) for rows in trials]
    usual = max(sizes)
    for at in range(len(trials) - 1, 0, -1):
        both = np.concatenate(trials[at - 1 : at + 1])
        steady = 2 * sizes.count(usual) >= len(sizes) - 2
        if steady and len(both) == usual and sizes[at - 1] % length and fitting_keys(flashes, both).any():
            trials[at - 1 : at + 1] = [both]
    return trials
