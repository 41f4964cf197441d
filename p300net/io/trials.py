"""Divide flashes into trials: by a file's numbers or marks, else by its pauses. Each is checked against the rest."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from statistics import median_high

import numpy as np

from p300net.errors import InputError, OptionsNeededError, warn
from p300net.io.codes import SAME_MOMENT, TRIAL_NAME, Events, run_starts
from p300net.io.onsets import are_sorted, classes_of
from p300net.io.openvibe_codes import TRIAL_START, TRIAL_STOP
from p300net.io.options import ReadOptions
from p300net.recording import Bools, Flashes, Floats, Ints, fitting_keys, pause_threshold, trials_from_pauses

BCIPY_CUES = ("prompt", "fixation")
_START = re.compile(
    rf"{TRIAL_START}|ovtkstimulationidtrialstart|trial(start(ed|s)?|begins?)|(start(of)?|begin|new)trial"
)
_END = re.compile(rf"{TRIAL_STOP}|ovtkstimulationidtrialstop|trial(stop|end(ed|s)?)|end(of)?trial")
TRIAL_MARK = re.compile(f"{_START.pattern}|{_END.pattern}")
#: Marks with fewer flashes than this between them announce a stimulus, not a selection.
_MIN_FLASHES = 3
#: No speller shows more repetitions than this for one key.
_MAX_REPETITIONS = 20
#: Flashes are several repetitions from this many repetitions' length on.
_SEVERAL = 1.5
#: Two runs of flashes have the same size within this share, since markers get lost and epochs rejected.
_SAME_SIZE = 0.1


def trial_starts(sources: Mapping[str, Events], flashes: Flashes, read_from: str = "") -> Floats | None:
    """Return when each trial starts, by the first of: start marks, trial numbers, BciPy's cues and end marks."""
    found = [events.onsets[events.where(_START.fullmatch)] for events in sources.values()]
    for name, events in sources.items():
        if TRIAL_NAME.fullmatch(name) and name != read_from and events.labels:
            found.append(events.onsets[run_starts(np.array(events.labels))])
    if (flashes.lit.sum(axis=1) == 1).all():
        found += [events.onsets[events.named(BCIPY_CUES)] for events in sources.values()]
    found += [events.onsets[events.where(_END.fullmatch)] + 1.1 * SAME_MOMENT for events in sources.values()]
    return next((starts for starts in found if len(starts)), None)


def with_trials(flashes: Flashes, starts: Floats | None) -> Flashes:
    """Start a trial at each of these moments, unless they mark each flash, or just the start of a run."""
    if starts is None or not len(starts) or not len(flashes):
        return flashes
    trial = np.unique(np.searchsorted(starts, flashes.onset + SAME_MOMENT), return_inverse=True)[1] + 1
    marked = replace(flashes, trial=trial, trials_inferred=False)
    per_flash = np.median(np.bincount(trial)[1:]) < _MIN_FLASHES
    per_run = trial.max() == 1 and (_conflict(marked) if flashes.keys else flashes.trial.max() > 1)
    return flashes if per_flash or per_run else marked


def misfits(flashes: Flashes) -> list[int]:
    """Return the trials whose labels fit no one key."""
    trials = flashes.trials() if flashes.keys else []
    return [number for number, rows in enumerate(trials, 1) if not fitting_keys(flashes, rows).any()]


def validate_trials(flashes: Flashes, name: str, options: ReadOptions) -> Flashes:
    """Settle the trials and complete the labels. Trials that the pauses or the targets contradict are refused."""
    if options.trial_boundaries:
        flashes = _as_asked(flashes, str(options.trial_boundaries))
    elif not flashes.trials_inferred:
        flashes = _split_where_numbers_return(flashes)
        if flashes.keys and (conflict := _conflict(flashes)):
            raise _refusal(f"Its trial numbers or marks seem wrong: {conflict}.", flashes)
    elif flashes.keys:
        inferred = _from_pauses(flashes)
        if not (doubt := _doubt(inferred)):
            flashes = inferred
        elif options.needs_trials:
            raise _refusal(f"Its trial boundaries are unknown: {doubt}.", flashes)
        else:
            warn(
                f"The trial boundaries of {name} are unknown: {doubt}. It can train a detector, but not spell. "
                "Give --trial-boundaries, or a flash table with a 'trial' column."
            )
            return Flashes.build(flashes.onset, target=classes_of(flashes))
    if odd := misfits(flashes := flashes.completed()):
        warn(
            f"In {name}, the targets of trial {odd[0]} fit no one key. Check --grid, --order and the trials."
        )
    return flashes


def _refusal(problem: str, flashes: Flashes) -> OptionsNeededError:
    paused = _from_pauses(flashes)
    if not flashes.trials_inferred:
        problem += " If they are right, give --trial-boundaries stated."
        if paused.trial.max() > 1 and not _doubt(paused):
            problem += f" Its pauses show {paused.trial.max()} trials."
            return OptionsNeededError(problem, {"--trial-boundaries": ["pauses"]}, blank=False)
    elif np.isfinite(flashes.onset).all():
        count = f"{paused.trial.max()} trials" if paused.trial.max() > 1 else "one trial"
        problem += f" If its pauses do show {count}, give --trial-boundaries pauses."
    problem += f" How many of its {len(flashes)} flashes make a trial?"
    return OptionsNeededError(problem, {"--trial-boundaries": []})


def _as_asked(flashes: Flashes, boundaries: str) -> Flashes:
    if boundaries == "stated" and flashes.trials_inferred:
        raise InputError(
            "--trial-boundaries is 'stated', but it has no trial numbers or marks. Leave it out."
        )
    if boundaries == "pauses" and not np.isfinite(flashes.onset).all():
        raise InputError("--trial-boundaries is 'pauses', but it has no onsets. Give the flashes in a trial.")
    if not boundaries.isdecimal():
        return _split_where_numbers_return(flashes) if boundaries == "stated" else _from_pauses(flashes)
    if len(flashes) % int(boundaries):
        warn(f"{len(flashes)} flashes are no whole number of trials of {boundaries}, so the last is shorter.")
    place = np.argsort(np.argsort(flashes.onset, kind="stable"))
    return replace(flashes, trial=place // int(boundaries) + 1, trials_inferred=False)


def _split_where_numbers_return(flashes: Flashes) -> Flashes:
    """Numbers begin again in each block or joined file. Epochs that were shuffled or sorted keep theirs."""
    order = np.argsort(flashes.onset, kind="stable")
    runs = np.split(order, run_starts(flashes.trial[order])[1:])
    if np.median(list(map(len, runs))) < _MIN_FLASHES or are_sorted(flashes, runs):
        return flashes
    trial = np.empty(len(flashes), dtype=int)
    trial[order] = np.repeat(np.arange(len(runs)) + 1, list(map(len, runs)))
    return replace(flashes, trial=trial)


def _from_pauses(flashes: Flashes) -> Flashes:
    """If a pause follows each repetition, and the longer ones come at a steady count, only those end a trial."""
    paused = replace(flashes, trial=trials_from_pauses(flashes.onset), trials_inferred=True)
    pieces = paused.trials()
    if len(pieces) < 2 or not _are_repetitions(paused):
        return paused
    pauses = np.array([flashes.onset[b[0]] - flashes.onset[a[-1]] for a, b in pairwise(pieces)])
    trial = np.cumsum(np.r_[True, pauses > 1.5 * np.quantile(pauses, 0.25)])
    grouped = replace(paused, trial=trial[paused.trial - 1])
    counts = np.bincount(trial)[1:]
    steady = len(set(counts[: max(2, len(counts) - 1)])) == 1 or _is_labelled(flashes)
    return grouped if len(counts) > 1 and steady and not misfits(grouped) else paused


def _is_labelled(flashes: Flashes) -> bool:
    return bool((flashes.target == 1).any() or flashes.attended.any())


def _are_repetitions(flashes: Flashes) -> bool:
    """Return whether most trials are one repetition, which lights every key."""
    limit = _SEVERAL * flashes.sequence_length if flashes.keys else 0
    single = [len(rows) < limit and flashes.lit[rows].any(axis=0).all() for rows in flashes.trials()]
    return bool(2 * sum(single) > len(single))


def _repeats_keys(flashes: Flashes) -> bool:
    """Return whether single repetitions mostly have the target of the one before, as those of one trial do."""
    fits = np.array([fitting_keys(flashes, rows) for rows in flashes.trials()])
    same = (fits[1:] == fits[:-1]).all(axis=1) & (fits[1:].sum(axis=1) == 1)
    return len(same) > 2 and same.mean() >= 0.5 and _are_repetitions(flashes)


def _usual_sizes(sizes: Ints) -> Bools:
    """Return which runs of flashes have about the median size, if several do."""
    usual = np.abs(sizes / median_high(sizes) - 1) <= _SAME_SIZE
    return usual & (usual.sum() > 1)


def _look_like_trials(sizes: Ints, flashes: Flashes) -> Bools:
    """Return which runs of flashes are whole repetitions, or as long as the others. A hold-up leaves neither."""
    return (sizes % flashes.sequence_length == 0) | _usual_sizes(sizes)


def _doubt(paused: Flashes) -> str | None:
    """Say why the pauses may not be the trial boundaries."""
    if not np.isfinite(paused.onset).all():
        return "it has neither onsets nor trial numbers"
    if odd := misfits(paused):
        return f"between two pauses, the targets of trial {odd[0]} fit no one key (check --grid and --order)"
    trials = paused.trials()
    if len(trials) > 1 and _are_repetitions(paused) and (_repeats_keys(paused) or not _is_labelled(paused)):
        return "a pause follows every repetition"
    sizes = np.array([len(rows) for rows in trials])
    usual = _usual_sizes(sizes)
    # The other runs may add up to whole trials, with or without the last, which could have been cut short.
    others = np.array([sizes[~usual].sum(), sizes[:-1][~usual[:-1]].sum()]) / median_high(sizes)
    if usual.mean() >= 0.5 and (np.abs(others - np.rint(others).clip(1)) < _SAME_SIZE).any():
        return f"most of its pauses come every {median_high(sizes)} flashes, but not all"
    fits = np.array([fitting_keys(paused, rows) for rows in trials])
    may_go_on = (fits[1:] & fits[:-1]).any(axis=1) & ~_look_like_trials(sizes, paused)[:-1]
    if may_go_on.any():
        return f"the pause after flash {sizes.cumsum()[may_go_on.argmax()]} is in the midst of a repetition"
    if _too_long(paused) or _joins_trials(paused, _at_short_pauses(paused)):
        return "it has no pause of a second between some of its keys"
    return None


def _conflict(stated: Flashes) -> str | None:
    """Say how the targets or the pauses contradict the stated trials."""
    if _repeats_keys(stated):
        return "each trial is one repetition, and most have the target of the one before"
    paused = _from_pauses(stated)
    timed = bool((stated.onset >= 0).all())  # A live recording gives a negative onset to a flash with no EEG.
    if timed and paused.trial.max() > 1 and np.array_equal(paused.trial, stated.trial):
        return None
    if odd := misfits(stated):
        return f"the targets of trial {odd[0]} fit no one key"
    untimed = bool(np.isnan(stated.onset).all())
    if untimed and stated.trial.max() > 1 and _are_repetitions(stated) and not _is_labelled(stated):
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
    longest = np.bincount(flashes.trial).max()
    return not _is_labelled(flashes) and longest > _MAX_REPETITIONS * flashes.sequence_length


def _at_short_pauses(flashes: Flashes) -> Ints:
    """Number the runs of flashes between intervals that are longer than one lost marker explains."""
    onsets = np.sort(flashes.onset)
    intervals = np.diff(onsets)
    starts = onsets[1:][intervals > 2.5 * np.median(intervals)] if len(intervals) else intervals
    return np.searchsorted(starts, flashes.onset, "right")


def _joins_trials(flashes: Flashes, run: Ints) -> str | None:
    """A trial may hold rests between its repetitions, hold-ups and rejected epochs, but no pauses between keys."""
    trials = flashes.trials()
    runs = [np.unique(run[rows], return_counts=True)[1] for rows in trials]
    longest_whole = max((sizes[0] for sizes in runs if len(sizes) == 1), default=0)
    are_trials = _look_like_trials(np.concatenate(runs), flashes).mean() > 0.5
    between = [flashes.onset[later[0]] - flashes.onset[rows[-1]] for rows, later in pairwise(trials)]
    key_pause = max(0.8 * float(np.median(between or [0])), pause_threshold(flashes.onset))
    for number, (sizes, rows) in enumerate(zip(runs, trials, strict=True), 1):
        are_rests = np.median(sizes) < _SEVERAL * flashes.sequence_length
        held_up = len(trials) == 1 and len(sizes) == 2 and sizes[0] % flashes.sequence_length
        if are_rests or held_up or sizes.sum() <= (1 + _SAME_SIZE) * longest_whole:
            continue
        if are_trials or (np.diff(flashes.onset[rows]).max() > key_pause and not _is_labelled(flashes)):
            return f"trial {number} has {len(sizes)} runs of flashes with pauses between them"
    return None


def _cuts_trials(stated: Flashes, paused: Flashes) -> str | None:
    trials = stated.trials()
    soa = np.median(np.diff(np.sort(stated.onset))) if len(trials) > 1 else 0
    single = len(trials) > 1 and _are_repetitions(stated)
    for number, (before, rows) in enumerate(pairwise(trials), 2):
        no_pause = stated.onset[rows[0]] - stated.onset[before[-1]] < 1.5 * soa
        if no_pause and (single or paused.trial.max() > 1):
            return f"trial {number} follows the one before with no pause"
    sizes = [len(rows) for rows in paused.trials()]
    grouped = 1 < len(sizes) < len(trials) and (
        _is_labelled(stated) or len(set(sizes[:-1])) == 1 < len(sizes) - 1
    )
    return "each trial is one repetition, and the pauses group them" if single and grouped else None
