"""The conventions by which P300 programs mark flashes. Each returns None for events that do not follow it."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from p300net.io import openvibe_codes
from p300net.io.codes import MIN_EVENTS, SAME_MOMENT, Events, coded_flashes, distances, near, normalised
from p300net.io.options import ReadOptions
from p300net.recording import Bools, Flashes, Floats, Ints

Sources = Mapping[str, Events]

TARGET_WORDS = ("target", "targets", "oddball", "rare", "infrequent", "deviant")
NON_TARGET_WORDS = ("nontarget", "nontargets", "notarget", "nottarget", "standard", "frequent")
#: The shortest stimulus onset asynchrony (SOA) in seconds: a little under three frames at 60 Hz.
MIN_SOA = 0.045
#: The shortest on an undeclared channel, which may hold a motion sensor that is read ten times a second.
_MIN_UNDECLARED_SOA = 0.12
#: Of two codes, the rarer is the target only if its share is below this.
_MAX_TARGET_SHARE = 0.4
#: Fewer codes than this may as well be a stimulus, a blank screen and a fixation cross.
_MIN_SERIES = 4


class Reading(NamedTuple):
    flashes: Flashes
    convention: str
    exhaustive: bool = False  #: Whether the format marks every flash this way, so no other event is one.
    by_count: bool = False  #: Whether nothing but their counts says that these events are the two classes.


def _two_classes(events: Events, target: Bools, other: Bools) -> Reading | None:
    if not target.any() or not other.any():
        return None
    names = [", ".join(sorted(set(events.select(rows).labels))[:6]) for rows in (target, other)]
    if near(events.onsets[target], events.onsets[other]).all():  # A target's event is added to its flash's.
        other = other & ~near(events.onsets, events.onsets[target])
    flashes = Flashes.build(events.onsets[target | other], target=target[target | other])
    return Reading(flashes, f"'{names[0]}' is a target and '{names[1]}' is not")


def _commonest(events: Events, count: int) -> list[str]:
    return [normalised(label) for label, _ in Counter(events.labels).most_common(count)]


def named_by_user(events: Events, _: Sources, options: ReadOptions) -> Reading | None:
    """With only one of `--target` and `--non-target`, the commonest other event is the other class."""
    target = events.named(options.target)
    other = events.named(options.non_target) & ~target
    if options.target and options.non_target:
        return _two_classes(events, target, other)
    rest = events.where(_commonest(events.select(~(target | other)), 1).__contains__)
    target, other = (target, rest) if options.target else (rest, other)
    if target.any() and other.any() and _are_stimuli(events.onsets[target], events.onsets[other]):
        return _two_classes(events, target, other)
    return None


def _words(events: Events, *_: object) -> Reading | None:
    return _two_classes(events, events.named(TARGET_WORDS), events.named(NON_TARGET_WORDS))


def _two_codes(events: Events, sources: Sources, _: ReadOptions) -> Reading | None:
    """Two numbers, or two labels that differ only in their number. The rarer is the target."""
    if not events.declared and any(
        each.declared and len(each.labels) >= MIN_EVENTS for each in sources.values()
    ):
        return None
    codes = _commonest(events, 2)
    if len(codes) < 2 or len({re.sub(r"-?\d+(\.\d+)?", "#", code) for code in codes}) > 1:
        return None
    other, target = (events.where(code.__eq__) for code in codes)
    classes = target[target | other]
    intervals = np.diff(np.unique(events.onsets[target | other]))
    if len(intervals) < MIN_EVENTS - 1 or classes.mean() >= _MAX_TARGET_SHARE:
        return None
    # Unlike flashes, the pulses of an unplugged input have no least interval.
    least_interval = max(
        MIN_SOA if events.declared else _MIN_UNDECLARED_SOA, 0.2 * float(np.median(intervals))
    )
    is_noise = np.quantile(intervals, 0.05) < least_interval
    in_blocks = (classes[1:] & classes[:-1]).sum() > 0.7 * classes.sum()
    if is_noise or in_blocks or not _are_stimuli(events.onsets[target], events.onsets[other]):
        return None
    reading = _two_classes(events, target, other)
    return reading and reading._replace(convention=f"{reading.convention}, being the rarer", by_count=True)


def _are_stimuli(targets: Floats, others: Floats) -> bool:
    """A target takes a place in the sequence. A response falls between two places, and a cue in a pause."""
    soa = np.quantile(np.diff(others), 0.4) if len(others) > 1 else 0
    before, after = distances(targets, others)
    in_sequence = (before + after > 1.3 * soa) & (np.minimum(before, after) < 1.5 * soa)
    return bool(in_sequence.mean() > 0.3)


def _flag(events: Events, sources: Sources, _: ReadOptions) -> Reading | None:
    """One source marks every flash, and another, called target, type or label, marks some of them."""
    for name, flags in sources.items():
        if re.search("target|type|label", name.lower()) and set(flags.labels) == {"1"}:
            onsets = events.onsets[_like_targets(events, near(events.onsets, flags.onsets))]
            target = near(onsets, flags.onsets)
            if (np.diff(onsets) > SAME_MOMENT).all() and target.sum() == len(flags.labels) < len(target) / 2:
                flashes = Flashes.build(onsets, target=target)
                return Reading(flashes, f"{name} marks the targets among the flashes")
    return None


def _like_targets(events: Events, target: Bools) -> Bools:
    """Return which events have a code that is sometimes a target, or one of a series of codes as common as those."""
    _, kind, counts = np.unique(events.labels, return_inverse=True, return_counts=True)
    flagged = np.isin(np.arange(len(counts)), kind[target])
    if not flagged.any():
        return target
    alike = (counts >= counts[flagged].min() / 4) & (counts <= 2.5 * counts[flagged].max())
    return (alike if alike.sum() >= _MIN_SERIES else flagged)[kind]


def grid_codes(events: Events, options: ReadOptions) -> tuple[Ints, list[tuple[str, ...]]] | None:
    """Return each event's code, or 0, and the keys that each code lights, if every code of the grid occurs."""
    if (keyboard := options.keyboard()) is None:
        return None
    numbers = {label: normalised(label) for label in set(events.labels)}
    values = {label: int(text) if re.fullmatch(r"\d{1,5}", text) else 0 for label, text in numbers.items()}
    codes = np.array([values[label] for label in events.labels], dtype=int)
    for n_codes in sorted({len(keyboard.keys), keyboard.n_rows + keyboard.n_columns}, reverse=True):
        counts = np.bincount(codes, minlength=n_codes + 1)[1 : n_codes + 1]
        if counts.min() > counts.max() / 4:
            return np.where(codes <= n_codes, codes, 0), options.groups(keyboard, n_codes)
    return None


def _grid(events: Events, _: Sources, options: ReadOptions) -> Reading | None:
    if (found := grid_codes(events, options)) is None:
        return None
    codes, groups = found
    flashes = coded_flashes(events.onsets[codes > 0], codes[codes > 0], groups, None)
    lit = "single keys" if max(map(len, groups)) == 1 else f"the grid, {options.code_order} first"
    return Reading(flashes, f"codes 1-{len(groups)} light {lit}")


def _openvibe(events: Events, _: Sources, options: ReadOptions) -> Reading | None:
    found = openvibe_codes.read_stimulations(events, options)
    return found and Reading(*found, exhaustive=True)


def _keyed_strings(events: Events, *_: object) -> Reading | None:
    """Markers that list the lit keys: bci-essentials' `p300,m,<keys>,<target>,<lit>...`, or p300net's JSON."""
    onsets, lit, attended = [], [], []
    for onset, label in zip(events.onsets, events.labels, strict=True):
        if match := re.fullmatch(r"p300,[ms],(\d+),(-?\d+)((?:,\d+)+)", label.replace(" ", "")):
            lit.append(match[3].split(",")[1:])
            attended.append(match[2] if 0 <= int(match[2]) < int(match[1]) else "")
        elif label.startswith('{"') and "lit" in (fields := json.loads(label)):
            keys = fields["lit"]
            lit.append(keys.split() if isinstance(keys, str) else list(map(str, keys)))
            attended.append(fields.get("attended") or "")
        else:
            continue
        onsets.append(onset)
    if not onsets:
        return None
    flashes = Flashes.build(onsets, lit=lit, attended=attended, complete=False)
    return Reading(flashes, "markers list the lit keys", exhaustive=True)


#: In the order that they are tried.
CONVENTIONS = (_keyed_strings, _openvibe, _words, _flag, _two_codes, _grid)
