"""Flashes from a file's events: which source holds them, by which convention, with which keys and trials."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from p300net.errors import InputError
from p300net.io.codes import SAME_MOMENT, Events, NoFlashesError, coded_flashes, near
from p300net.io.conventions import CONVENTIONS, Reading, as_told, code_values, plain
from p300net.io.options import ReadOptions
from p300net.io.plausibility import TRIAL_NAME, are_classes, is_declared, is_erratic, is_noise, keeps_time
from p300net.io.trials import marked, misfits, trial_marks
from p300net.io.triggers import pins
from p300net.recording import Flashes

Sources = Mapping[str, Events]

_HOUSEKEEPING = re.compile(r"|n/a|nan|boundary|new segment.*|(bad|edge)([_ ].*)?|/muse/.*")
#: Fewer events than this that fit no convention are notes, such as a start and a stop.
_FEW = 10


def interpret(sources: Sources, options: ReadOptions) -> Reading:
    """`sources` are the file's annotations, trigger channels, marker columns or marker streams, by name."""
    options.use("events", "target", "non_target")
    tidy = {name: _tidied(events) for name, events in sources.items()}
    sound = _plausible(tidy)
    candidates = _candidates(tidy, sound, options)
    noise = ", ".join(name for name in tidy if name not in sound and name not in candidates)
    passed_over = f" What changes in {noise} is taken for noise; --events says otherwise." * bool(noise)
    if not candidates:
        raise NoFlashesError(f"It holds no events.{passed_over}")
    present = {plain(label) for events in candidates.values() for label in set(events.labels)}
    for name in (told := (*options.target, *options.non_target)):
        known = plain(name) in present
        options.absent[name] = None if known else options.absent.get(name, _listing(candidates))
    if both := set(map(plain, options.target)) & set(map(plain, options.non_target)):
        raise InputError(f"'{min(both)}' is named by both --target and --non-target. Keep it in one.")

    sound |= candidates
    if reading := _declared_first(candidates, sound, options):
        flashes = _with_keys(reading.flashes, sound, options)
        return Reading(marked(flashes, trial_marks(sound, flashes)), reading.convention)
    found = _listing(candidates) + passed_over
    if missing := [name for name in told if plain(name) not in present]:
        raise InputError(
            f"No event is called '{missing[0]}'. {found} Name them with --target and --non-target."
        )
    if all(map(are_notes, candidates.values())):
        raise NoFlashesError(f"It holds no events that could be flashes. {found}")
    raise InputError(
        f"It is not clear which events are the flashes. {found} Name them with --target and "
        "--non-target; or, if they are row and column codes, give --grid."
    )


def are_notes(events: Events) -> bool:
    return len(events.labels) < _FEW


def _tidied(events: Events) -> Events:
    rows = [
        row
        for row in np.argsort(events.onsets, kind="stable")
        if not _HOUSEKEEPING.fullmatch(events.labels[row].strip().lower())
    ]
    return events._replace(onsets=events.onsets[rows], labels=[events.labels[row] for row in rows])


def _plausible(sources: Sources) -> dict[str, Events]:
    sound = {name: events for name, events in sources.items() if not is_noise(name, events)}
    # The targets' pin keeps time only together with the others.
    sound |= {name: _tidied(events) for name, events in pins(sound).items()}
    return {
        name: events
        for name, events in sound.items()
        if is_declared(name, events) or TRIAL_NAME.fullmatch(name) or not is_erratic(events)
    }


def _candidates(sources: Sources, sound: Sources, options: ReadOptions) -> dict[str, Events]:
    """What the user names is read, whatever it looks like: a source, or events that no plausible source has."""
    told = set(map(plain, (*options.target, *options.non_target)))

    def holding(some: Sources) -> dict[str, Events]:
        return {name: events for name, events in some.items() if told <= set(map(plain, set(events.labels)))}

    if options.events is not None:
        chosen = _named({**sources, **sound}, options.events)
    else:
        chosen = _without_trials({**sound, **({} if holding(sound) or not told else holding(sources))})
    return {name: events for name, events in chosen.items() if events.labels}


def _without_trials(sources: Sources) -> dict[str, Events]:
    """The numbers of trials may look like codes. But some programs call a flash's class its trial."""
    return {
        name: each for name, each in sources.items() if not TRIAL_NAME.fullmatch(name) or are_classes(each)
    }


def _named(sources: Sources, asked: str) -> dict[str, Events]:
    """A stream's name stands for all its channels."""
    whole = {name: events for name, events in sources.items() if name.lower() == asked.lower()}
    parts = {
        name: events for name, events in sources.items() if re.match(f"(?i){re.escape(asked)}[/#]", name)
    }
    if not (whole or parts):
        raise InputError(
            f"--events names '{asked}', but its events are in: {', '.join(sources) or 'nothing'}."
        )
    return whole or parts


def _declared_first(candidates: Sources, sources: Sources, options: ReadOptions) -> Reading | None:
    """Other sources are read only if the declared ones fit no convention, and hold no codes for other flashes."""
    declared = {name: events for name, events in candidates.items() if is_declared(name, events)}
    reading = _by_convention(declared, sources, options)
    if reading or len(declared) == len(candidates):
        return reading
    reading = _by_convention(candidates, sources, options)
    runs = [
        events.onsets
        for events in declared.values()
        if len(set(events.labels)) > 1 and keeps_time(events.onsets)
    ]
    if reading and runs and not (options.events or options.target or options.non_target):
        return reading if any(near(reading.flashes.onset, run).mean() > 0.5 for run in runs) else None
    return reading


def _by_convention(candidates: Sources, sources: Sources, options: ReadOptions) -> Reading | None:
    told = options.target or options.non_target
    for convention in (as_told,) if told else CONVENTIONS:
        readings = {
            name: reading
            for name, events in candidates.items()
            if (reading := convention(events, sources, options))
        }
        if readings:
            (name, first), *others = readings.items()
            if all(_agree(first.flashes, other.flashes) for _, other in others):
                return Reading(first.flashes, f"{first.convention}, in {name}")
            raise InputError(f"Its events disagree. {_listing(candidates)} Choose with --events NAME.")
    if not (candidates and options.target and options.non_target):
        return None
    together = Events(  # The two classes may come from different sources.
        np.concatenate([each.onsets for each in candidates.values()]),
        [label for each in candidates.values() for label in each.labels],
    )
    return as_told(_tidied(together), sources, options)


def _listing(sources: Sources) -> str:
    return " ".join(
        f"In {name}: "
        + ", ".join(f"{label[:30]!r} x{count}" for label, count in Counter(events.labels).most_common(20))
        + "."
        for name, events in sources.items()
    )


def _agree(first: Flashes, second: Flashes) -> bool:
    return (
        len(first) == len(second)
        and np.allclose(first.onset, second.onset, rtol=0, atol=0.02)
        and (first.target == second.target).all()
        and (first.keys != second.keys or (first.lit == second.lit).all())
    )


def _with_keys(flashes: Flashes, sources: Sources, options: ReadOptions) -> Flashes:
    """Add the lit keys to labelled flashes: by --grid, from a source with a code for each, or else from symbols."""
    if flashes.keys:
        return flashes
    if options.grid is None:
        return next(
            filter(None, (_with_symbols(flashes, each, sources) for each in sources.values())), flashes
        )
    for events in _without_trials(sources).values():
        found = code_values(events, options)
        if found and (same := near(events.onsets, flashes.onset) & (found[0] > 0)).sum() == len(flashes):
            return coded_flashes(flashes.onset, found[0][same], found[1], flashes.target)
    raise InputError(
        f"No events are codes for the grid {options.grid}. {_listing(sources)} Change or leave out --grid."
    )


def _with_symbols(flashes: Flashes, events: Events, sources: Sources) -> Flashes | None:
    """As in BciPy's BIDS: beside its class, each flash has an event that names its key, as the targets bear out."""
    names = np.array([re.sub("^(Comment|Stimulus)/", "", label) for label in events.labels], dtype=object)
    classes = np.isin([plain(name) for name in names], ("target", "nontarget"))
    own = near(events.onsets, flashes.onset) & ~classes
    if not classes.any() or own.sum() != len(flashes) or all(plain(name).isdecimal() for name in names[own]):
        return None
    if not np.allclose(events.onsets[own], flashes.onset, rtol=0, atol=SAME_MOMENT):
        return None
    lit = [["_".join(name.split())] for name in names[own]]
    keyed = Flashes.build(flashes.onset, lit=lit, target=flashes.target)
    keyed = marked(keyed, trial_marks(sources, keyed))
    return keyed if len(keyed.keys) > 2 and not misfits(keyed) else None
