"""Telling events from the noise of an unplugged input, and from another sensor's readings."""

import re
from collections import Counter

import numpy as np

from p300net.io.codes import SAME_MOMENT, Events
from p300net.recording import Floats

#: Flashes are never fewer seconds apart than this: a little under three frames at 60 Hz.
_FASTEST = 0.045
#: A flash comes with at most so many events, such as its code, its class and its end.
_MOST_EVENTS = 4
#: In a rhythm, few intervals are shorter than this share of the usual one. By chance, over a quarter are.
_SHORTEST = 0.45
#: Fewer events than this show no rhythm.
_FEWEST = 12
#: What the columns and channels that are meant for events are called.
MARKER_NAME = re.compile(
    r"mark|trig|trg|stim|sti ?\d|event|target|label|class|code|flash|annot|status|type|elements",
    re.IGNORECASE,
)


def is_declared(name: str, events: Events) -> bool:
    """Whether the file says that this source holds events, by its name or its kind."""
    return events.declared or bool(MARKER_NAME.search(name))


def is_noise(name: str, events: Events) -> bool:
    """Whether it changes faster than flashes come; or, if it is not declared, in steps that are no codes."""
    if not events.sampled or len(events.labels) < _FEWEST:
        return False
    onsets, again = np.sort(events.onsets), np.diff(_commonest(events))
    spans = onsets[_MOST_EVENTS:] - onsets[:-_MOST_EVENTS]
    if np.median(spans) < _FASTEST or (len(again) and np.median(again) < _FASTEST):
        return True
    return not is_declared(name, events) and not all(
        re.fullmatch(r"-?\d+", each) for each in set(events.labels)
    )


def is_erratic(events: Events) -> bool:
    """Whether there are enough of them to show a rhythm, and they show none."""
    return len(events.labels) >= _FEWEST and not (keeps_time(events.onsets) or keeps_time(_commonest(events)))


def keeps_time(onsets: Floats) -> bool:
    """Whether these could be the moments of a run of flashes."""
    steps = np.diff(np.sort(onsets))
    if len(steps := steps[steps > SAME_MOMENT]) < _FEWEST - 1:
        return False
    short, usual = np.quantile(steps, (0.1, 0.5))
    return bool(short >= max(_FASTEST, _SHORTEST * usual))


def _commonest(events: Events) -> Floats:
    return np.sort(events.onsets[np.array(events.labels) == Counter(events.labels).most_common(1)[0][0]])
