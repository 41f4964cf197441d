"""Events, and flashes from the stimulus codes that speller programs store."""

import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from p300net.errors import InputError, warn
from p300net.recording import Bools, Flashes, Floats, Ints

#: Events this many seconds apart, or fewer, belong to one flash.
SAME_MOMENT = 0.02
#: A source with fewer events than this holds only notes, such as a start and a stop.
MIN_EVENTS = 10
#: The names of columns and channels that are meant for events.
MARKER_NAME = re.compile(
    r"mark|trig|trg|stim|sti ?\d|event|target|label|class|code|flash|annot|status|type|elements",
    re.IGNORECASE,
)
#: The names of the columns that say what kind of event a table's row is.
KIND_NAME = re.compile(r"(trial|event|stim|stimulus)?[ _]?type|value|event")
TRIAL_NAME = re.compile(r"trial[ _]?(n[or]?|num(ber)?|id|index)?", re.IGNORECASE)


class Events(NamedTuple):
    """The events of one source: a file's annotations, a trigger channel, a column or a marker stream."""

    onsets: Floats  #: Seconds from the first sample.
    labels: list[str]
    sampled: bool = False  #: Whether they are the pulses of a channel.
    declared: bool = True  #: Whether the file says that this source holds events, by its name or type.
    per_row: bool = False  #: Whether the channel labels every row, as in a table with a row for each epoch.

    def where(self, test: Callable[[str], object]) -> Bools:
        """Return which events have a label whose `normalised` form passes a test."""
        passed = {label for label in set(self.labels) if test(normalised(label))}
        return np.array([label in passed for label in self.labels], dtype=bool)

    def named(self, names: Sequence[str]) -> Bools:
        """Return which events have one of these names."""
        return self.where(lambda label: is_named(label, names))

    def select(self, rows: Bools | Ints) -> "Events":
        labels = np.array(self.labels, dtype=object)[rows]
        return self._replace(onsets=self.onsets[rows], labels=labels.tolist())


class NoFlashesError(InputError):
    """The file is valid, but nothing in it could be flashes."""


def normalised(label: str) -> str:
    """Return one spelling for `Stimulus/S  2`, `Event/2`, `S2` and `2.0`; or for `Non-Target` and `nontarget`."""
    text = re.sub(r"^/?(stimulus|comment|marker|event|trigger|toggle)/", "", label.strip().lower())
    if number := re.fullmatch(r"(?:s\s*)?(-?)0*(\d+)(?:[.,]0*)?", text):
        return number[1] + number[2]
    return re.sub(r"[ _,-]", "", text)


def is_named(label: str, names: Sequence[str]) -> bool:
    """Return whether one of a user's names, which may hold `*`, matches a normalised label."""
    return any(label == name or fnmatchcase(label, name) for name in map(normalised, names))


def distances(moments: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Return the seconds from each moment back to the last of the others, and on to the next."""
    padded = np.r_[-np.inf, np.sort(others), np.inf]
    following = np.searchsorted(padded, moments).clip(1, len(padded) - 1)
    return moments - padded[following - 1], padded[following] - moments


def near(moments: Floats, others: Floats) -> Bools:
    """Return which moments have one of the others at the same time."""
    return np.minimum(*distances(moments, others)) <= SAME_MOMENT


def run_starts(values: np.ndarray) -> Ints:
    """Return the places at which a run of equal values begins."""
    return np.flatnonzero(np.r_[True, values[1:] != values[:-1]][: len(values)])


def code_onsets(code: ArrayLike) -> Ints:
    """Return the samples at which a code other than zero begins."""
    values = np.nan_to_num(np.asarray(code).ravel())
    starts = run_starts(values)
    return starts[values[starts] != 0]


def coded_flashes(
    onsets: Floats, codes: np.ndarray, groups: Sequence[Sequence[str]] | None, flags: np.ndarray | None
) -> Flashes:
    """Flashes in which code n lights `groups[n - 1]`. If no flash is flagged a target, they are unlabelled."""
    lit = None
    if groups is not None:
        known = (codes >= 1) & (codes <= len(groups))
        if known.all():
            lit = [groups[value - 1] for value in np.rint(codes).astype(int)]
        else:
            warn(
                f"Stimulus code {codes[~known][0]:g} is not one of the keyboard's {len(groups)}, so the lit keys "
                "are unknown: this file can train and test a detector, but not spell."
            )
    return Flashes.build(
        onsets, lit=lit, target=flags > 0 if flags is not None and (flags > 0).any() else None
    )
