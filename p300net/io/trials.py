"""Divide flashes into trials: by a file's numbers or marks, else by its pauses."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from p300net.errors import InputError, OptionsNeededError, warn
from p300net.io.codes import SAME_MOMENT, TRIAL_NAME, Events, run_starts
from p300net.io.onsets import are_sorted, classes_of
from p300net.io.openvibe_codes import TRIAL_START, TRIAL_STOP
from p300net.io.options import ReadOptions
from p300net.io.trial_checks import (
    are_repetitions,
    conflict_with_stated,
    doubt_about_pauses,
    is_labelled,
    misfits,
)
from p300net.recording import Flashes, Floats, trials_from_pauses

BCIPY_CUES = ("prompt", "fixation")
_START = re.compile(
    rf"{TRIAL_START}|ovtkstimulationidtrialstart|trial(start(ed|s)?|begins?)|(start(of)?|begin|new)trial"
)
_END = re.compile(rf"{TRIAL_STOP}|ovtkstimulationidtrialstop|trial(stop|end(ed|s)?)|end(of)?trial")
TRIAL_MARK = re.compile(f"{_START.pattern}|{_END.pattern}")
#: Marks with fewer flashes than this between them announce a stimulus, not a selection.
_MIN_FLASHES = 3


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
    per_run = trial.max() == 1 and (
        conflict_with_stated(marked, _from_pauses(marked)) if flashes.keys else flashes.trial.max() > 1
    )
    return flashes if per_flash or per_run else marked


def validate_trials(flashes: Flashes, name: str, options: ReadOptions) -> Flashes:
    """Settle the trials and complete the labels. Trials that the pauses or the targets contradict are refused."""
    if options.trial_boundaries:
        flashes = _as_asked(flashes, str(options.trial_boundaries))
    elif not flashes.trials_inferred:
        flashes = _split_where_numbers_return(flashes)
        if flashes.keys and (conflict := conflict_with_stated(flashes, _from_pauses(flashes))):
            raise _refusal(f"Its trial numbers or marks seem wrong: {conflict}.", flashes)
    elif flashes.keys:
        inferred = _from_pauses(flashes)
        if not (doubt := doubt_about_pauses(inferred)):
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
        if paused.trial.max() > 1 and not doubt_about_pauses(paused):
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
    never_return = len(runs) == len(np.unique(flashes.trial))
    if never_return or np.median(list(map(len, runs))) < _MIN_FLASHES or are_sorted(flashes, runs):
        return flashes
    trial = np.empty(len(flashes), dtype=int)
    trial[order] = np.repeat(np.arange(len(runs)) + 1, list(map(len, runs)))
    return replace(flashes, trial=trial)


def _from_pauses(flashes: Flashes) -> Flashes:
    """If a pause follows each repetition, and the longer ones come at a steady count, only those end a trial."""
    paused = replace(flashes, trial=trials_from_pauses(flashes.onset), trials_inferred=True)
    pieces = paused.trials()
    if len(pieces) < 2 or not are_repetitions(paused):
        return paused
    pauses = np.array([flashes.onset[b[0]] - flashes.onset[a[-1]] for a, b in pairwise(pieces)])
    trial = np.cumsum(np.r_[True, pauses > 1.5 * np.quantile(pauses, 0.25)])
    grouped = replace(paused, trial=trial[paused.trial - 1])
    counts = np.bincount(trial)[1:]
    steady = len(set(counts[: max(2, len(counts) - 1)])) == 1 or is_labelled(flashes)
    return grouped if len(counts) > 1 and steady and not misfits(grouped) else paused
