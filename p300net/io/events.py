"""Find the flashes among a file's events. A reading holds only if it gives every event a role."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from p300net.errors import InputError, OptionsNeededError
from p300net.io.codes import (
    MIN_EVENTS,
    SAME_MOMENT,
    TRIAL_NAME,
    Events,
    NoFlashesError,
    coded_flashes,
    is_named,
    near,
    normalised,
)
from p300net.io.conventions import CONVENTIONS, MIN_SOA, Reading, Sources, grid_codes, named_by_user
from p300net.io.onsets import without_lone_events
from p300net.io.openvibe_codes import TRIAL_START, TRIAL_STOP
from p300net.io.options import ReadOptions
from p300net.io.roles import NO_ROLE, event_table, flash_rows, is_ignored, stated_role, suggested_options
from p300net.io.trial_checks import misfits
from p300net.io.trials import trial_starts, with_trials
from p300net.io.triggers import pins
from p300net.recording import EventRow, Flashes, Floats, Ints, describe_events, median_soa

_EPOCH_ROWS = (
    "Each row seems to be an epoch, not a sample: {} changes too fast for flashes. Save the epochs as an array "
    "of epochs by channels by samples, in a .mat or .npz file. If the rows are samples, check --rate and --events."
)


class Interpretation(NamedTuple):
    flashes: Flashes
    convention: str
    table: list[EventRow]


def interpret(all_sources: Sources, options: ReadOptions) -> Interpretation:
    """Read the flashes, their keys and their trial marks, or raise an error that lists the events."""
    options.use("events", "target", "non_target", "ignore")
    sources = {name: _in_order(events) for name, events in {**all_sources, **pins(all_sources)}.items()}
    sources = {name: events for name, events in sources.items() if events.labels}
    _note_absent_names(sources, options)
    stimuli = {name: _possible_flashes(name, events, options) for name, events in sources.items()}
    stimuli = {name: events for name, events in stimuli.items() if events.labels and not events.per_row}
    candidates = _candidates(sources, stimuli, options)
    readings = _readings(candidates, stimuli, options)
    if not readings:
        raise _no_reading(sources, options)

    tables = {name: event_table(sources, options, reading, name) for name, reading in readings.items()}
    incomplete = {name for name, table in tables.items() if any(row.role == NO_ROLE for row in table)}
    name = min(readings, key=incomplete.__contains__)
    reading, table = readings[name], tables[name]
    for source, other in readings.items():
        # Stimulus codes may include the numbers of the classes, but those are then only some of the flashes.
        is_part = source in incomplete and near(other.flashes.onset, reading.flashes.onset).all()
        if not (is_part or _agree(reading.flashes, other.flashes)):
            problem = f"Its events disagree: {name} and {source} give different flashes."
            raise _refusal(problem, event_table(sources, options), options)
    if unknown := sorted((row for row in table if row.role == NO_ROLE), key=lambda row: row.source != name):
        raise _refusal(
            f"It is not clear whether the event {unknown[0].event[:60]!r} is a flash.", table, options
        )
    if _are_too_fast(reading.flashes.onset):
        raise InputError(_EPOCH_ROWS.format(name))
    if name in sources and sources[name].sampled and _alternate(reading.flashes.target):
        raise InputError(
            f"Targets and non-targets alternate in {name}. If it holds each marker until the next, repeated "
            "flashes are lost: save each marker only at its flash. Otherwise check --target and --non-target."
        )

    marks = {source: _not_ignored(source, events, options) for source, events in sources.items()}
    flashes = (
        reading.flashes if reading.flashes.keys else _with_keys(reading.flashes, stimuli, marks, options)
    )
    if flashes.keys and not reading.exhaustive:
        flashes = _with_attended(without_lone_events(flashes, name), sources)
    flashes = with_trials(flashes, trial_starts(marks, flashes, name))
    return Interpretation(flashes, f"{reading.convention}, in {name}", table)


def stated_flashes(flashes: Flashes, source: str, convention: str, others: Sources) -> Interpretation:
    """Return the flashes of a format or a flash table. No other event of the file is one."""
    reading = Reading(flashes, convention, exhaustive=True)
    others = {
        name: _in_order(events) for name, events in others.items() if not events.sampled or events.declared
    }
    table = event_table(others, ReadOptions(), reading)
    return Interpretation(flashes, convention, flash_rows(source, flashes) + table)


def _in_order(events: Events) -> Events:
    """Sort the events, and drop the empty cells."""
    events = events.select(np.argsort(events.onsets, kind="stable"))
    return events.select(
        np.array([label.strip().lower() not in ("", "n/a", "nan") for label in events.labels], bool)
    )


def _possible_flashes(name: str, events: Events, options: ReadOptions) -> Events:
    other = {label for label in set(events.labels) if stated_role(name, label, options)}
    other -= {str(TRIAL_START), str(TRIAL_STOP)}  # OpenViBE's codes are flashes only between these.
    return events.select(np.array([label not in other for label in events.labels], dtype=bool))


def _not_ignored(name: str, events: Events, options: ReadOptions) -> Events:
    return events.select(events.where(lambda label: not is_ignored(name, label, options)))


def _note_absent_names(sources: Sources, options: ReadOptions) -> None:
    """A name in an option must match an event in at least one of the files."""
    if both := set(map(normalised, options.target)) & set(map(normalised, options.non_target)):
        raise InputError(f"'{min(both)}' is named by both --target and --non-target. Keep it in one.")
    present = {normalised(label) for name, events in sources.items() for label in (name, *set(events.labels))}
    for name in (*options.target, *options.non_target, *options.ignore):
        if any(is_named(label, [name]) for label in present):
            options.absent[name] = None
        elif name not in options.absent:
            options.absent[name] = describe_events(event_table(sources, options))


def _candidates(sources: Sources, stimuli: Sources, options: ReadOptions) -> Sources:
    """Return the sources that may hold the flashes. In `--events`, a stream's name stands for its channels."""
    if options.events is None:
        # Trial numbers may look like codes. But some programs call a flash's class its trial.
        return {name: events for name, events in stimuli.items() if not TRIAL_NAME.fullmatch(name)} or stimuli
    names = [name for name in sources if re.fullmatch(f"(?i){re.escape(options.events)}([/#].+)?", name)]
    if not names:
        raise InputError(
            f"--events names '{options.events}', but its events are in: {', '.join(sources) or 'nothing'}."
        )
    return {name: stimuli[name]._replace(declared=True) for name in names if name in stimuli}


def _readings(candidates: Sources, stimuli: Sources, options: ReadOptions) -> dict[str, Reading]:
    """Return, by source, the readings of the first convention that fits. Declared sources come first."""
    declared = {name: events for name, events in candidates.items() if events.declared}
    pools = [declared, candidates]
    if options.target and options.non_target and len(declared) > 1:  # Each class may have its own source.
        onsets = np.concatenate([events.onsets for events in declared.values()])
        labels = [label for events in declared.values() for label in events.labels]
        pools.append({" and ".join(declared): _in_order(Events(onsets, labels))})
    for convention in (named_by_user,) if options.target or options.non_target else CONVENTIONS:
        for pool in pools:
            readings = {name: convention(events, stimuli, options) for name, events in pool.items()}
            if found := {name: reading for name, reading in readings.items() if reading}:
                return found
    return {}


def _are_too_fast(onsets: Floats) -> bool:
    """Return whether these events follow each other faster than a screen can flash."""
    return len(onsets) > MIN_EVENTS and SAME_MOMENT < median_soa(onsets) < MIN_SOA


def _alternate(classes: Ints) -> bool:
    """Return whether nearly every flash has another class than the one before."""
    return len(classes) > MIN_EVENTS and bool((np.diff(classes) != 0).mean() > 0.9)


def _no_reading(sources: Sources, options: ReadOptions) -> InputError:
    asked = options.events or ""
    chosen = {name: each for name, each in sources.items() if each.declared or name.lower() == asked.lower()}
    for name, events in chosen.items():
        if events.per_row or (events.sampled and _are_too_fast(events.onsets)):
            return InputError(_EPOCH_ROWS.format(name))
    table = event_table(sources, options)
    present = [events for name, events in sources.items() if not TRIAL_NAME.fullmatch(name)]
    names = (*options.target, *options.non_target)
    if missing := [name for name in names if not any(events.named([name]).any() for events in present)]:
        return _refusal(
            f"No event is called '{missing[0]}'.", table, replace(options, target=(), non_target=())
        )
    if sum(row.count for row in table if row.role == NO_ROLE and row.source in chosen) >= MIN_EVENTS:
        return _refusal("It is not clear which events are the flashes.", table, options)
    if not table:
        return NoFlashesError("It holds no events.")
    return NoFlashesError(
        f"It holds no events that could be flashes.\n\n{describe_events(table)}\n\n"
        "If these are flashes, name them with --events, --target and --non-target."
    )


def _refusal(problem: str, table: list[EventRow], options: ReadOptions) -> OptionsNeededError:
    message = f"{problem}\n\n{describe_events(table)}\n\nEvery event needs a role."
    return OptionsNeededError(message, suggested_options(table, options))


def _agree(first: Flashes, second: Flashes) -> bool:
    return (
        len(first) == len(second)
        and np.allclose(first.onset, second.onset, rtol=0, atol=SAME_MOMENT)
        and (first.target == second.target).all()
        and (first.keys != second.keys or (first.lit == second.lit).all())
    )


def _with_keys(flashes: Flashes, stimuli: Sources, marks: Sources, options: ReadOptions) -> Flashes:
    """Add the lit keys to labelled flashes, from a source that has a code or a symbol for each."""
    keyed = {}
    for name, events in stimuli.items():
        events = events.select(near(events.onsets, flashes.onset))
        found = None if TRIAL_NAME.fullmatch(name) else grid_codes(events, options)
        if found and np.count_nonzero(found[0]) == len(flashes):
            keyed[name] = coded_flashes(flashes.onset, found[0][found[0] > 0], found[1], flashes.target)
        elif options.grid is None and (symbols := _with_symbols(flashes, events, marks)):
            return symbols
    if options.grid and not keyed:
        table = describe_events(event_table(stimuli, options))
        raise InputError(
            f"No events are codes for the grid {options.grid}, which must count its lines or its keys from 1, with "
            f"one at each flash. Change or leave out --grid, or list the lit keys in a flash table.\n\n{table}"
        )
    first = next(iter(keyed.values()), flashes)
    if not all(_agree(first, other) for other in keyed.values()):
        message = f"Its events disagree: {' and '.join(keyed)} light different keys. Ignore one of them."
        raise OptionsNeededError(message, {"--ignore": [*options.ignore]})
    return first


def _with_attended(flashes: Flashes, sources: Sources) -> Flashes:
    """Take the attended keys from a source called `attended`, if it names a key at each flash."""
    if events := sources.get("attended"):
        labels = events.select(near(events.onsets, flashes.onset)).labels
        if len(labels) == len(flashes) and set(labels) <= set(flashes.keys):
            return replace(flashes, attended=np.array(labels, dtype=object))
    return flashes


def _with_symbols(flashes: Flashes, events: Events, marks: Sources) -> Flashes | None:
    """In BciPy's BIDS, each flash has a second event that names its key. The targets must confirm that."""
    symbols = events.select(~events.named(("target", "nontarget")))
    if not len(flashes) == len(symbols.labels) < len(events.labels) or symbols.where(str.isdecimal).all():
        return None
    lit = [["_".join(re.sub("^(Comment|Stimulus)/", "", label).split())] for label in symbols.labels]
    keyed = Flashes.build(flashes.onset, lit=lit, target=flashes.target)
    keyed = with_trials(keyed, trial_starts(marks, keyed))
    return keyed if len(keyed.keys) > 2 and not misfits(keyed) else None
