"""Telling events from the noise of an unplugged input, and from another sensor's readings."""

import re
from collections import Counter
from itertools import groupby

import numpy as np

from p300net.io.codes import SAME_MOMENT, Events
from p300net.recording import Floats

#: Flashes are never fewer seconds apart than this: a little under three frames at 60 Hz.
_FASTEST = 0.045
#: A flash comes with at most so many events, such as its code, its class and its end.
_MOST_EVENTS = 4
#: As shares of the usual interval: few in a steady rhythm are shorter than the first, and none in a jittered one
#: than the second. Of intervals that come by chance, 27% and 13% are.
_STEADY, _FLOOR = 0.45, 0.2
#: A sensor is read at most this many seconds apart, from the start. Its gaps are shorter than a pause of flashes.
_SENSOR_STEP, _PAUSE = 0.11, 1
#: Fewer events than this show no rhythm.
_FEWEST = 12
#: A target, a non-target, a distractor, and a code for the start.
_MOST_CLASSES = 4
#: Targets are at least this share of the flashes.
_RAREST = 1 / 40
#: What the columns and channels that are meant for events are called.
MARKER_NAME = re.compile(
    r"mark|trig|trg|stim|sti ?\d|event|target|label|class|code|flash|annot|status|type|elements",
    re.IGNORECASE,
)
TRIAL_NAME = re.compile(r"trial[ _]?(n[or]?|num(ber)?|id|index)?", re.IGNORECASE)


def is_declared(name: str, events: Events) -> bool:
    """Whether the file says that this source holds events, by its name or its kind."""
    return events.declared or bool(MARKER_NAME.search(name))


def is_count(events: Events) -> bool:
    """Whether no value comes again once another has followed it, as a class would."""
    return len(list(groupby(events.labels))) == len(set(events.labels))


def are_classes(events: Events) -> bool:
    """Words; or a few numbers, of which some come in a row and some alone. A trial's number does only one of these."""
    if not all(map(str.isdecimal, events.labels)):
        return True
    runs = [len(list(run)) for _, run in groupby(events.labels)]
    alone = runs.count(1)  # Two of them may be a start and a stop.
    return len(set(events.labels)) <= _MOST_CLASSES and max(2, _RAREST * len(events.labels)) < alone < len(
        runs
    )


def is_noise(name: str, events: Events) -> bool:
    """Whether a channel changes too fast for flashes; or, if it is not declared, reads like another sensor."""
    if not events.sampled or len(events.labels) < _FEWEST:
        return False
    onsets, again = np.sort(events.onsets), np.diff(_commonest(events))
    steps, spans = np.diff(onsets), onsets[_MOST_EVENTS:] - onsets[:-_MOST_EVENTS]
    if np.median(spans) < _FASTEST or (len(again) and np.median(again) < _FASTEST):
        return True
    if (steps < _FASTEST).mean() > 0.05 and is_erratic(events):
        return True
    levels, brisk = set(events.labels), np.median(steps) < _SENSOR_STEP
    fractions = not all(re.fullmatch(r"-?\d+", each) for each in levels)
    measured = fractions and (brisk or len(levels) > _MOST_EVENTS)
    ceaseless = brisk and max(onsets[0], steps.max()) < _PAUSE
    return bool(measured or ceaseless) and not is_declared(name, events)


def is_erratic(events: Events) -> bool:
    """Whether there are enough of them to show a rhythm, and they show none."""
    return len(events.labels) >= _FEWEST and not (keeps_time(events.onsets) or keeps_time(_commonest(events)))


def keeps_time(onsets: Floats) -> bool:
    """Whether these could be the moments of a run of flashes: steady, or with a jitter that has a floor."""
    steps = np.diff(np.sort(onsets))
    if len(apart := steps[steps > SAME_MOMENT]) < _FEWEST - 1:
        return False
    short, usual = np.quantile(apart, (0.1, 0.5))
    return bool(short >= _FASTEST and (short >= _STEADY * usual or steps.min() >= _FLOOR * usual))


def _commonest(events: Events) -> Floats:
    return np.sort(events.onsets[np.array(events.labels) == Counter(events.labels).most_common(1)[0][0]])
