"""Give every kind of event a role: flash, target, non-target, trial mark or ignored."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from p300net.io.codes import (
    KIND_NAME,
    MIN_EVENTS,
    SAME_MOMENT,
    TRIAL_NAME,
    Events,
    distances,
    is_named,
    near,
    normalised,
    run_starts,
)
from p300net.io.conventions import NON_TARGET_WORDS, TARGET_WORDS, Reading, Sources
from p300net.io.options import ReadOptions
from p300net.io.trials import TRIAL_MARK
from p300net.recording import UNKNOWN, EventRow, Flashes, Floats, median_soa, pause_threshold

NO_ROLE = "?"
#: Normalised names of responses and cues.
_RESPONSE_OR_CUE = re.compile(r"responses?(/.*)?|(button|key)press|button|prompt|fixation")
#: Those of a recorder's notes, some of which could also be a key's label.
_NOTE = re.compile(
    r"boundary|newsegment.*|bad.*|edge.*|/muse/.*"
    r"|(experiment|block|run|session|recording)(start|begin|stop|end)(s|ed)?|start|stop|end"
)
_CLASSES = {1: "target", 0: "non-target", UNKNOWN: "flash"}
#: The event table joins the kinds of one source and role into one row, if there are more than this.
_MAX_KINDS = 16
_MAX_UNKNOWN = 64  # The same, for kinds with no role.

#: An event this many usual intervals from the nearest flash could be the next flash.
_BEAT = (0.7, 1.5)

Role = tuple[str, str]  #: The role, and the reason for it.
_BY_NAME = ("ignored", "its name")
_IN_SLOT = (NO_ROLE, "it comes where a flash is due")


def is_ignored(source: str, label: str, options: ReadOptions) -> bool:
    """Return whether `--ignore` names a normalised label or its source. A lone `*` is only for what is left."""
    names = [name for name in options.ignore if name != "*"]
    return bool(names) and (is_named(label, names) or is_named(normalised(source), names))


def stated_role(source: str, label: str, options: ReadOptions) -> Role | None:
    """Return the role of an event that is no flash, by its name or by `--ignore`."""
    label = normalised(label)
    if label in map(normalised, (*options.target, *options.non_target)):
        return None
    if is_ignored(source, label, options):
        return "ignored", "--ignore"
    if TRIAL_MARK.fullmatch(label):
        return "trial mark", "its name"
    if (_RESPONSE_OR_CUE.fullmatch(label) or _NOTE.fullmatch(label)) and not is_named(label, options.target):
        return _BY_NAME
    return None


def is_other_kind(label: str, options: ReadOptions) -> bool:
    """Return whether a table's row of this kind is no flash, even if its other cells name a class."""
    role = stated_role("", label, options)
    return role is not None and not (role == _BY_NAME and _NOTE.fullmatch(normalised(label)))


def event_table(
    sources: Sources, options: ReadOptions, reading: Reading | None = None, read_from: str = ""
) -> list[EventRow]:
    """List each kind of event with its role, or with `NO_ROLE` if it could be a flash that the reading lacks."""
    table = []
    for name, events in sources.items():
        kinds = _kinds(events)
        if TRIAL_NAME.fullmatch(name) and name != read_from:
            found = dict.fromkeys(kinds, ("trial mark", "its source's name"))
        elif reading:
            found = _roles(name, events, kinds, reading, name == read_from, options)
        else:
            found = _named_classes(kinds, options)
        groups: dict[Role, list[str]] = defaultdict(list)
        for label in kinds:
            role = found.get(label, (NO_ROLE, ""))
            # A key may be called Stop, and then that name comes with its flashes.
            labels_flashes = role[0] in _CLASSES.values() and len(kinds[label]) >= MIN_EVENTS
            is_key = labels_flashes and name != read_from and not is_other_kind(label, options)
            stated = stated_role(name, label, options)
            is_overruled = stated == _BY_NAME and (role == _IN_SLOT or is_key)
            groups[stated if stated and not is_overruled else role].append(label)
        for role, labels in groups.items():
            shown = _n_shown(role, len(labels))
            table += [EventRow(name, label, len(kinds[label]), *role) for label in labels[:shown]]
            if rest := [len(kinds[label]) for label in labels[shown:]]:
                table.append(EventRow(name, f"({len(rest)} more kinds)", sum(rest), *role))
    return table


def _n_shown(role: Role, n_kinds: int) -> int:
    """Return how many kinds of one source and role get a row of their own."""
    if role[0] == NO_ROLE:
        return _MAX_UNKNOWN
    return n_kinds if n_kinds <= _MAX_KINDS else 2


def _kinds(events: Events) -> dict[str, list[int]]:
    """Return the rows of each label, the commonest first."""
    kinds = defaultdict(list)
    for row, label in enumerate(events.labels):
        kinds[label].append(row)
    return dict(sorted(kinds.items(), key=lambda kind: (-len(kind[1]), len(kind[0]), kind[0])))


def _named_classes(labels: Iterable[str], options: ReadOptions) -> dict[str, Role]:
    named = {("non-target", "--non-target"): options.non_target, ("target", "--target"): options.target}
    return {
        label: role for role, names in named.items() for label in labels if is_named(normalised(label), names)
    }


def _roles(
    name: str, events: Events, kinds: dict[str, list[int]], reading: Reading, read: bool, options: ReadOptions
) -> dict[str, Role]:
    """Find roles from where the events lie among the flashes. `read` is whether those came from this source."""
    if not (read or events.declared):
        return dict.fromkeys(kinds, ("ignored", "not an event source"))
    flashes = reading.flashes
    at_flash = near(events.onsets, flashes.onset)
    at_target = near(events.onsets, flashes.onset[flashes.target == 1])
    own = [label for label, rows in kinds.items() if at_flash[rows].all()]
    shares = {label: at_target[kinds[label]].mean() for label in own}
    are_classes = at_target.any() and set(shares.values()) <= {0, 1}
    roles = {label: (_CLASSES[int(shares[label]) if are_classes else UNKNOWN], "") for label in own}
    if reading.exhaustive or (options.events and not read):
        return dict.fromkeys(kinds, ("ignored", "the format" if reading.exhaustive else "--events")) | roles
    if not read and len(events.labels) < MIN_EVENTS:
        return dict.fromkeys(kinds, ("ignored", "a source of notes")) | roles
    if not (read or at_target.any()) and _may_be_classes(events.select(at_flash), flashes):
        roles = dict.fromkeys(own, ("ignored", "--ignore") if "*" in options.ignore else (NO_ROLE, ""))
    elif not read and KIND_NAME.fullmatch(name) and len(own) > (2 if are_classes else 1):
        off_beat = [label for label in own if _are_off_beat(events.onsets[kinds[label]], flashes.onset)]
        roles |= dict.fromkeys(off_beat, (NO_ROLE, "it is off the beat"))

    before, after = distances(events.onsets, flashes.onset)
    soa = median_soa(flashes.onset)
    beats = np.minimum(before, after) / max(soa, SAME_MOMENT)
    # An event close to a flash is no other flash. That only counts if the flashes themselves are beyond doubt.
    certain = (options.target and options.non_target) or not (read or reading.by_count)
    too_near = beats < _BEAT[0] if certain else at_flash
    in_pause = (before + after > pause_threshold(flashes.onset)) & ((beats < _BEAT[0]) | (beats > _BEAT[1]))
    pause = np.searchsorted(flashes.onset, events.onsets)
    in_slot = (np.abs(beats - 1) < 0.15) & (before + after < 3.3 * soa)
    for label in kinds.keys() - roles.keys():
        rows = [row for row in kinds[label] if not too_near[row]]
        # A kind that comes twice in one pause may be the flashes of another block.
        if in_pause[rows].all() and len(set(pause[rows])) == len(rows):
            roles[label] = "ignored", "only in pauses" if in_pause[kinds[label]].all() else "between flashes"
        elif "*" in options.ignore:
            roles[label] = "ignored", "--ignore"
        elif in_slot[rows].sum() > max(2, len(kinds[label]) / 2):
            roles[label] = _IN_SLOT
    return roles


def _are_off_beat(moments: Floats, onsets: Floats) -> bool:
    """Return whether nearly all these flashes are unusually near to another, as responses would be."""
    if len(moments) < MIN_EVENTS:
        return False
    before = distances(moments - SAME_MOMENT, onsets)[0]
    after = distances(moments + SAME_MOMENT, onsets)[1]
    nearest = min(np.quantile(before, 0.9), np.quantile(after, 0.9)) + SAME_MOMENT
    return bool(nearest < _BEAT[0] * np.quantile(np.diff(onsets), 0.6))


def _may_be_classes(events: Events, flashes: Flashes) -> bool:
    """Return whether the flashes have a few labels that are uneven in count, or do not follow from the lit keys."""
    rows = np.searchsorted(flashes.onset, events.onsets - SAME_MOMENT).clip(max=len(flashes) - 1)
    groups = [flashes.lit[row].tobytes() for row in rows]
    pairs = set(zip(groups, events.labels, strict=True))
    counts = Counter(events.labels).values()
    is_uneven = max(counts, default=0) > 1.5 * min(counts, default=0)
    # A condition or a prompted key stays the same through a trial.
    varies = len(run_starts(np.array(events.labels))) > max(flashes.trial.max(), len(groups) / 20)
    return varies and len(counts) < len(set(groups)) and (is_uneven or len(pairs) > len(set(groups)))


def flash_rows(source: str, flashes: Flashes) -> list[EventRow]:
    """Return the event table of a format that states its flashes."""
    counts = {role: int((flashes.target == value).sum()) for value, role in _CLASSES.items()}
    return [EventRow(source, "flash", count, role, "the format") for role, count in counts.items() if count]


def suggested_options(table: list[EventRow], options: ReadOptions) -> dict[str, list[str]]:
    """Return the options that would settle a table's roles, with the names that are known so far."""
    unknown = [row for row in table if row.role == NO_ROLE]
    suggested: dict[str, list[str]] = {}
    if len({row.source for row in table}) > 1 and not options.events:
        suggested["--events"] = []
    for option, names in (("--target", TARGET_WORDS), ("--non-target", NON_TARGET_WORDS)):
        labels = dict.fromkeys(row.event for row in table if is_named(normalised(row.event), names))
        given = options.target if option == "--target" else options.non_target
        suggested[option] = [*(given or labels)]
    suggested["--ignore"] = [*options.ignore]
    if sum(normalised(row.event).isdecimal() for row in unknown) > 3 and not options.grid:
        suggested["--grid"] = []
    return suggested
