"""The conventions by which P300 programs mark their flashes. Each gives None for events that do not follow it."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from p300net.io import openvibe_codes
from p300net.io.codes import Events, coded_flashes, near
from p300net.io.options import ReadOptions
from p300net.recording import Flashes, Floats

_TARGET_WORDS = {"target", "targets", "oddball", "rare", "deviant"}
_NON_TARGET_WORDS = {"nontarget", "nontargets", "notarget", "standard", "frequent"}
_RESPONSE = re.compile(r"resp|button|press|^r\d+$")
#: An event that comes no more often than this, such as a start or a stop, does not make a pair ambiguous.
_STRAY = 2
_RARER = 0.4
#: Among more kinds of event than this, none is looked at for its rhythm.
_MAX_KINDS = 5


class Reading(NamedTuple):
    flashes: Flashes
    convention: str


def plain(label: str) -> str:
    """`Stimulus/S  2`, `Event/2`, `S2` and `2.0` are one event; so are `Non-Target` and `nontarget`."""
    text = re.sub(r"^/?(stimulus|comment|marker|event|trigger|toggle)/", "", label.strip().lower())
    if number := re.fullmatch(r"(?:s\s*)?(-?)0*(\d+)(?:[.,]0*)?", text):
        return number[1] + number[2]
    return re.sub(r"[ _-]", "", text)


def _two_classes(events: Events, targets: set[str], others: set[str]) -> Reading | None:
    labels = np.array([plain(label) for label in events.labels])
    target, other = np.isin(labels, list(targets)), np.isin(labels, list(others))
    if not target.any() or not other.any():
        return None
    names = [", ".join(sorted(set(np.array(events.labels)[rows]))[:6]) for rows in (target, other)]
    keep = target | other
    return Reading(
        Flashes.build(events.onsets[keep], target=target[keep]),
        f"'{names[0]}' is a target and '{names[1]}' is not",
    )


def usual_events(events: Events) -> list[tuple[str, int]]:
    """The events that could be flashes, the commonest first."""
    labels = np.array([plain(label) for label in events.labels])
    usual = [(str(label), count) for label, count in Counter(labels).most_common() if count > _STRAY]
    usual = [(label, count) for label, count in usual if not _RESPONSE.search(label)]
    if len(usual) <= _MAX_KINDS:
        for label, count in usual[:0:-1]:
            others = np.isin(labels, [other for other, _ in usual if other != label])
            if _intrudes(events.onsets[labels == label], events.onsets[others]):
                usual.remove((label, count))
    return usual


def _intrudes(onsets: Floats, others: Floats) -> bool:
    """A flash takes a beat of the rhythm. A response falls between two beats."""
    after = np.searchsorted(others, onsets, "right")
    after = after[(after > 0) & (after < len(others))]
    spans = others[after] - others[after - 1]
    return bool((spans < 1.3 * np.quantile(np.diff(others), 0.4)).sum() > 0.7 * len(onsets))


def as_told(events: Events, _: Mapping[str, Events], options: ReadOptions) -> Reading | None:
    targets, others = set(map(plain, options.target)), set(map(plain, options.non_target))
    rest = {label for label, _ in usual_events(events)} - targets - others
    rest = rest if len(rest) == 1 else set()
    return _two_classes(events, targets or rest, others or rest)


def _words(events: Events, *_: object) -> Reading | None:
    return _two_classes(events, _TARGET_WORDS, _NON_TARGET_WORDS)


def _pair(events: Events, *_: object) -> Reading | None:
    usual = usual_events(events)
    # Two numbers, or two labels that differ only in their number.
    if len(usual) != 2 or len({re.sub(r"-?\d+(\.\d+)?", "#", label) for label, _ in usual}) != 1:
        return None
    (common, many), (rare, few) = usual
    reading = _two_classes(events, {rare}, {common}) if few < _RARER * (few + many) else None
    counts = Counter(map(plain, events.labels))
    rest = [label for label, count in counts.items() if count > _STRAY and label not in (rare, common)]
    responses = f" (taking '{', '.join(rest)}' for responses)" * bool(rest)
    return reading and Reading(reading.flashes, f"{reading.convention}, being the rarer{responses}")


def _flag(events: Events, sources: Mapping[str, Events], _: ReadOptions) -> Reading | None:
    """One column marks every flash, and another, called target or type, marks some of them."""
    for name, flags in sources.items():
        if re.search("target|type|label", name.lower()) and set(map(plain, flags.labels)) == {"1"}:
            target = near(events.onsets, flags.onsets)
            if target.sum() == len(flags.labels) < len(target) / 2 and np.diff(events.onsets).min() > 0:
                return Reading(
                    Flashes.build(events.onsets, target=target), f"{name} marks the targets among the flashes"
                )
    return None


def code_values(events: Events, options: ReadOptions) -> tuple[np.ndarray, list[tuple[str, ...]]] | None:
    """The events as codes, and the keys that each code lights, if they are just those of the given grid."""
    keyboard = options.keyboard()
    if keyboard is None:
        return None
    codes = np.array(
        [int(label) if label.isdecimal() and len(label) < 9 else 0 for label in map(plain, events.labels)]
    )
    groups = options.groups(
        keyboard,
        max((int(label) for label, _ in usual_events(events) if label.isdecimal()), default=0),
        "rows",
    )
    codes[codes > len(groups)] = 0
    return (codes, groups) if len(set(codes) - {0}) == len(groups) else None


def _codes(events: Events, _: Mapping[str, Events], options: ReadOptions) -> Reading | None:
    if (found := code_values(events, options)) is None:
        return None
    codes, groups = found
    flashes = coded_flashes(events.onsets[codes > 0], codes[codes > 0], groups, None)
    return Reading(flashes, f"codes 1-{len(groups)} light the grid, {options.order or 'rows'} first")


def _openvibe(events: Events, _: Mapping[str, Events], options: ReadOptions) -> Reading | None:
    found = openvibe_codes.read_stimulations(
        events.onsets, [plain(label) for label in events.labels], options
    )
    return found and Reading(*found)


def _keyed_strings(events: Events, *_: object) -> Reading | None:
    """Markers that list the lit keys: bci-essentials' `p300,m,<keys>,<target>,<lit>...`, or p300net's JSON."""
    onsets, lit, attended = [], [], []
    for onset, label in zip(events.onsets, events.labels, strict=True):
        if match := re.fullmatch(r"p300,[ms],(\d+),(-?\d+)((?:,\d+)+)", label.replace(" ", "")):
            keys, key = match[3].split(",")[1:], match[2] if 0 <= int(match[2]) < int(match[1]) else ""
        elif label.startswith('{"') and "lit" in (fields := json.loads(label)):
            keys, key = _labels(fields["lit"]), fields.get("attended") or ""
        else:
            continue
        onsets.append(onset)
        lit.append(keys)
        attended.append(key)
    return (
        Reading(Flashes.build(onsets, lit=lit, attended=attended), "markers list the lit keys")
        if onsets
        else None
    )


def _labels(lit: str | Sequence[object]) -> list[str]:
    return lit.split() if isinstance(lit, str) else [str(key) for key in lit]


#: In the order that they are tried.
CONVENTIONS = (_keyed_strings, _openvibe, _words, _flag, _pair, _codes)
