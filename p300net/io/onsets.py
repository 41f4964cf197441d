"""Check flash onsets: markers that stalled or were logged twice, and epochs that were joined from several runs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from p300net.errors import InputError, warn
from p300net.recording import (
    UNKNOWN,
    Bools,
    Flashes,
    Ints,
    median_soa,
    pause_threshold,
    trials_from_pauses,
)

#: Flashes that are fewer seconds apart than this share an onset.
_SAME_ONSET = 0.01


def find_stalled(flashes: Flashes, name: str) -> tuple[Flashes, Bools]:
    """Drop second copies of a flash, and return which of the rest share an onset and so have no true one.

    Those are moved to follow the flash before them at the usual interval, so that they leave no false pause.
    """
    order = np.argsort(flashes.onset, kind="stable")
    shared = np.diff(flashes.onset[order]) < _SAME_ONSET
    shared &= flashes.onset[order[1:]] >= 0
    if not shared.any():
        return flashes, np.zeros(len(flashes), dtype=bool)
    flashes = flashes[order]
    group = np.cumsum(np.r_[True, ~shared])
    size = np.bincount(group)[group]
    same = (flashes.target[1:] == flashes.target[:-1]) & (flashes.lit[1:] == flashes.lit[:-1]).all(axis=1)
    copy = np.r_[False, shared & same] & (size == 2)
    stalled = (size > 1) & ~np.isin(group, group[copy])
    if stalled.mean() > 0.5:
        raise InputError(
            f"{stalled.sum()} of its {len(flashes)} flashes share an onset with another. Check the onsets."
        )
    if copy.any():
        warn(f"{copy.sum()} flashes of {name} were logged twice. Each is used once.")
    if stalled.any():
        warn(
            f"{stalled.sum()} flashes of {name} share {len(set(group[stalled]))} onsets, as when the markers "
            "stall. They are left out."
        )
    flashes, stalled = flashes[~copy], stalled[~copy]
    onset = flashes.onset.copy()
    soa = median_soa(onset[~stalled])
    longest_stall = pause_threshold(onset) + soa * size[~copy]
    for row in np.flatnonzero(stalled[1:]) + 1:
        if onset[row] - onset[row - 1] < longest_stall[row]:
            onset[row] = onset[row - 1] + soa
    trial = trials_from_pauses(onset) if flashes.trials_inferred else flashes.trial
    return replace(flashes, onset=onset, trial=trial), stalled


def without_lone_events(flashes: Flashes, source: str) -> Flashes:
    """Drop the events with a pause on both sides. They are cues that have the code of a row or a column."""
    run = trials_from_pauses(flashes.onset)
    lone = np.bincount(run)[run] == 1
    if not 0 < lone.mean() < 0.2:
        return flashes
    warn(f"{lone.sum()} codes in {source} stand alone in a pause, so they are taken for cues, not flashes.")
    return flashes[~lone]


def classes_of(flashes: Flashes) -> Ints:
    """Return each flash's class, as far as its own row shows it."""
    target = flashes.target.copy()
    for key in set(flashes.attended) - {""}:
        rows = (flashes.attended == key) & (target == UNKNOWN)
        target[rows] = flashes.lit[rows, flashes.keys.index(key)] if key in flashes.keys else 0
    return target


def are_sorted(flashes: Flashes, runs: Sequence[Ints]) -> bool:
    """Return whether these runs of rows come from sorting epochs by their class or their lit keys."""
    target = classes_of(flashes)
    one_group = [(flashes.lit[rows] == flashes.lit[rows[0]]).all() for rows in runs]
    return any((target[rows] == 1).all() for rows in runs) or (bool(flashes.keys) and all(one_group))


def consecutive_runs(flashes: Flashes) -> Flashes:
    """Where epochs were joined from runs whose onsets each start again, move each run to after the one before.

    Epochs of one run that were shuffled or sorted keep their onsets: in time order, they do not collide.
    """
    onsets = flashes.onset
    steps = np.diff(onsets)
    restarts = np.flatnonzero(steps < 0) + 1
    if not 0 < len(restarts) < len(onsets) / 10:
        return flashes
    collide = np.diff(np.sort(onsets)) < 0.6 * np.median(steps)
    if collide.mean() < 0.01 or are_sorted(flashes, np.split(np.arange(len(onsets)), restarts)):
        return flashes
    shifts = np.zeros(len(onsets))
    shifts[restarts] = 2 * pause_threshold(onsets[: restarts[0]]) + steps.max() - steps[restarts - 1]
    moved = replace(flashes, onset=onsets + np.cumsum(shifts))
    return (
        replace(moved, trial=trials_from_pauses(moved.onset)) if moved.trials_inferred else moved.renumbered()
    )
