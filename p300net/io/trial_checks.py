"""Check trial boundaries against the pauses, the repetitions and the targets. They all need the lit keys."""

from itertools import pairwise
from statistics import median_high

import numpy as np

from p300net.recording import (
    Bools,
    Flashes,
    Ints,
    fitting_keys,
    median_soa,
    pause_threshold,
    trials_from_pauses,
)

#: An unlabelled trial with more repetitions than this probably holds several keys.
_MAX_REPETITIONS = 20
#: From this many times a length on, flashes count as several repetitions or trials, not one.
_SEVERAL = 1.5
#: Two runs of flashes have the same size within this share, since markers get lost and epochs rejected.
_SAME_SIZE = 0.1


def misfits(flashes: Flashes) -> list[int]:
    """Return the trials whose labels fit no one key."""
    trials = flashes.trials() if flashes.keys else []
    return [number for number, rows in enumerate(trials, 1) if not fitting_keys(flashes, rows).any()]


def is_labelled(flashes: Flashes) -> bool:
    return bool((flashes.target == 1).any() or flashes.attended.any())


def are_repetitions(flashes: Flashes) -> bool:
    """Return whether most trials are one repetition, which lights every key."""
    limit = _SEVERAL * flashes.sequence_length if flashes.keys else 0
    single = [len(rows) < limit and flashes.lit[rows].any(axis=0).all() for rows in flashes.trials()]
    return bool(2 * sum(single) > len(single))


def _repeats_keys(flashes: Flashes) -> bool:
    """Return whether single repetitions mostly have the target of the one before, as those of one trial do."""
    fits = np.array([fitting_keys(flashes, rows) for rows in flashes.trials()])
    same = (fits[1:] == fits[:-1]).all(axis=1) & (fits[1:].sum(axis=1) == 1)
    return len(same) > 2 and same.mean() >= 0.5 and are_repetitions(flashes)


def _look_like_trials(sizes: Ints, flashes: Flashes) -> Bools:
    """Return which runs of flashes are whole repetitions, or as long as the others. A hold-up leaves neither."""
    usual = np.abs(sizes / median_high(sizes) - 1) <= _SAME_SIZE
    return (sizes % flashes.sequence_length == 0) | (usual & (usual.sum() > 1))


def doubt_about_pauses(paused: Flashes) -> str | None:
    """Say why the pauses may not be the trial boundaries."""
    if not np.isfinite(paused.onset).all():
        return "it has neither onsets nor trial numbers"
    if odd := misfits(paused):
        return f"between two pauses, the targets of trial {odd[0]} fit no one key (check --grid and --order)"
    trials = paused.trials()
    if len(trials) > 1 and are_repetitions(paused) and (_repeats_keys(paused) or not is_labelled(paused)):
        return "a pause follows every repetition"
    sizes = np.array([len(rows) for rows in trials])
    ratios = sizes / median_high(sizes)
    fits = np.array([fitting_keys(paused, rows) for rows in trials])
    may_go_on = np.append((fits[1:] & fits[:-1]).any(axis=1), False)
    is_short = (sizes < (1 - _SAME_SIZE) * sizes.max()) | (sizes + np.roll(sizes, -1) == sizes.max())
    is_part = may_go_on & (is_short | ~_look_like_trials(sizes, paused))
    is_several = (ratios > _SEVERAL) & (np.abs(ratios - np.rint(ratios)) < _SAME_SIZE)
    if len(odd_sizes := sizes[is_part | is_several]):
        return (
            f"its uneven pauses give a trial of {odd_sizes[0]} flashes and a median of {median_high(sizes)}"
        )
    if _too_long(paused) or _joins_trials(paused, _at_short_pauses(paused)):
        return "it has no pause of a second between some of its keys"
    return None


def conflict_with_stated(stated: Flashes, paused: Flashes) -> str | None:
    """Say how the targets or the pauses contradict the stated trials."""
    if _repeats_keys(stated):
        return "each trial is one repetition, and most have the target of the one before"
    timed = bool((stated.onset >= 0).all())  # A live recording gives a negative onset to a flash with no EEG.
    if timed and paused.trial.max() > 1 and np.array_equal(paused.trial, stated.trial):
        return None
    if odd := misfits(stated):
        return f"the targets of trial {odd[0]} fit no one key"
    untimed = bool(np.isnan(stated.onset).all())
    if untimed and stated.trial.max() > 1 and are_repetitions(stated) and not is_labelled(stated):
        return "each trial is one repetition, and neither onsets nor targets confirm that"
    if timed and (
        conflict := _joins_trials(stated, paused.trial)
        or _joins_trials(stated, _at_short_pauses(stated))
        or (None if misfits(paused) else _cuts_trials(stated, paused))
    ):
        return conflict
    sizes = np.bincount(stated.trial)[1:]
    usual = median_high(sizes)
    if usual > stated.sequence_length and sizes.max() > usual and not (sizes % usual).any():
        return f"trial {sizes.argmax() + 1} has {sizes.max() // usual} times the usual flashes, like a doubled letter"
    if (untimed or stated.trial.max() == 1) and _too_long(stated):
        return f"a trial has over {_MAX_REPETITIONS} repetitions"
    return None


def _too_long(flashes: Flashes) -> bool:
    """Return whether an unlabelled trial has too many repetitions for one key."""
    longest = np.bincount(flashes.trial).max()
    return not is_labelled(flashes) and longest > _MAX_REPETITIONS * flashes.sequence_length


def _at_short_pauses(flashes: Flashes) -> Ints:
    """Number the runs of flashes between intervals that are longer than one lost marker explains."""
    return trials_from_pauses(flashes.onset, 2.5 * median_soa(flashes.onset))


def _joins_trials(flashes: Flashes, run: Ints) -> str | None:
    """Say which trial seems to hold several keys, given the number of each flash's `run` between two pauses.

    Rests between repetitions, hold-ups and rejected epochs also divide a trial into runs, and are allowed.
    """
    trials = flashes.trials()
    runs = [np.unique(run[rows], return_counts=True)[1] for rows in trials]
    longest_whole = max((sizes[0] for sizes in runs if len(sizes) == 1), default=0)
    like_trials = _look_like_trials(np.concatenate(runs), flashes)
    like_by_trial = np.split(like_trials, np.cumsum([len(sizes) for sizes in runs])[:-1])
    for number, (sizes, rows) in enumerate(zip(runs, trials, strict=True), 1):
        are_even = (np.abs(sizes - np.median(sizes)) <= 2).mean() > 0.5
        are_rests = are_even and np.median(sizes) < _SEVERAL * flashes.sequence_length
        is_midway = 2 < sizes[0] % flashes.sequence_length < flashes.sequence_length - 2
        held_up = len(trials) == 1 and len(sizes) == 2 and is_midway
        if are_rests or held_up or sizes.sum() <= (1 + _SAME_SIZE) * longest_whole:
            continue
        are_trials = like_by_trial[number - 1].sum() > 1 and like_trials.mean() > 0.5
        if are_trials or (not is_labelled(flashes) and _has_pause(flashes[rows])):
            return f"trial {number} has {len(sizes)} runs of flashes with pauses between them"
    return None


def _has_pause(trial: Flashes) -> bool:
    """Return whether a trial's long gaps last longer than its missing flashes explain."""
    counts = trial.lit.sum(axis=0)  # With no flash missing, all keys are lit equally often.
    missing = (counts.max() / counts.mean() - 1) * len(trial)
    intervals = np.diff(trial.onset)
    soa = median_soa(trial.onset)
    gaps = intervals[intervals > pause_threshold(trial.onset)] - soa
    return bool(gaps.sum() > missing * soa + 1)


def _cuts_trials(stated: Flashes, paused: Flashes) -> str | None:
    """Say how the stated trials divide flashes that the pauses keep together."""
    trials = stated.trials()
    soa = median_soa(stated.onset)
    single = len(trials) > 1 and are_repetitions(stated)
    for number, (before, rows) in enumerate(pairwise(trials), 2):
        no_pause = stated.onset[rows[0]] - stated.onset[before[-1]] < 1.5 * soa
        if no_pause and (single or paused.trial.max() > 1):
            return f"trial {number} follows the one before with no pause"
    grouped = 1 < paused.trial.max() < len(trials)
    return "each trial is one repetition, and the pauses group them" if single and grouped else None
