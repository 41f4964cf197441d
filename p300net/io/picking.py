"""Which of a file's columns are EEG, and what they are called."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from p300net.channels import (
    canonical,
    chosen_names,
    guess_eeg,
    is_eeg,
    is_electrode,
    is_unicorn,
    numbered_names,
    unreferenced,
)
from p300net.errors import InputError, warn
from p300net.io.options import ReadOptions
from p300net.recording import Floats, Origin

#: Among electrodes, these are an amplifier's spare inputs.
_SPARE = re.compile(r"x\d\d?(:.*)?")


class Picked(NamedTuple):
    labels: Sequence[str]  #: of all the columns
    chosen: list[str]  #: for each column its name, or "" if it is left out
    origin: Origin | None  #: of those names, if they are not the reader's

    @property
    def rows(self) -> list[int]:
        return [row for row, name in enumerate(self.chosen) if name]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(filter(None, self.chosen))

    @property
    def left_out(self) -> list[str]:
        return [label for label, name in zip(self.labels, self.chosen, strict=True) if not name]


def is_clock(values: Floats) -> bool:
    """A time or a counter nearly always rises, though a counter may wrap round."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(values[:20_000].astype(np.float64))
    rises = int((steps > 0).sum())
    return rises > 100 and (steps < 0).sum() < 0.02 * rises


def fitting_names(
    names: Sequence[str], count: int, origin: Origin | None, source: str, options: ReadOptions
) -> Sequence[str]:
    """Names that are too few or too many do not say which channel is which."""
    if len(names) not in (0, count) and not options.channel_names:
        warn(
            f"{origin.source if origin else source} names {len(names)} sensors for {count} channels "
            f"({', '.join(names[:40])}), so the channels are numbered. Name them with --channel-names."
        )
    return names if len(names) == count else ()


def pick_eeg(
    source: str, names: Sequence[str], kinds: Sequence[str], sfreq: float, about: str, options: ReadOptions
) -> Picked:
    """By the rule for live streams, and then by `--channel-names`."""
    labels = [
        own or number
        for own, number in zip(names or [""] * len(kinds), numbered_names(len(kinds)), strict=True)
    ]
    about += " unicorn" * (len(kinds) == 17 and kinds[15] == "counter")
    chosen, assumption = guess_eeg(unreferenced(labels), kinds, sfreq, about)
    if sum(map(is_electrode, chosen)) >= 2:
        chosen = [name * (not _SPARE.fullmatch(canonical(name))) for name in chosen]
    origin = Origin("their order", assumed=True) if not (names and all(names)) or assumption else None
    if given := options.channel_names:
        short = dict(zip(map(canonical, labels), own := unreferenced(labels), strict=True))
        given = tuple(short.get(canonical(name), name) if own != labels else name for name in given)
        return Picked(labels, _as_told(source, own, kinds, chosen, given), Origin("--channel-names"))
    if not any(chosen):
        raise InputError(
            f"None of its channels ({', '.join(labels)}) seems to be EEG. Pick some with --channel-names."
        )
    if is_unicorn(labels, sfreq, about):
        origin = Origin("a Unicorn's layout", assumed=True)
    if assumption:
        warn(f"{source}: {assumption}")
    return Picked(labels, chosen, origin)


def _as_told(
    source: str, labels: Sequence[str], kinds: Sequence[str], eeg: list[str], given: Sequence[str]
) -> list[str]:
    wanted, own = (
        {canonical(name) for name in given},
        [canonical(name or label) for name, label in zip(eeg, labels, strict=True)],
    )
    rows = [row for row, name in enumerate(eeg) if name]
    if wanted <= set(own) and wanted != {own[row] for row in rows} and len(given) < len(labels):
        return [
            (name or label) * (each in wanted) for name, label, each in zip(eeg, labels, own, strict=True)
        ]
    if (
        len(rows) < len(given) <= len(labels)
    ):  # They name the columns, of which some may be a time or a trigger.
        named = [name * (name != "-") for name in (*given, *[""] * (len(labels) - len(given)))]
        chosen = [
            name * (is_eeg(name, asked=True) and kind not in ("stim", "counter"))
            for name, kind in zip(named, kinds, strict=True)
        ]
    else:
        in_order = chosen_names([eeg[row] for row in rows], given, source)
        chosen = [dict(zip(rows, in_order, strict=True)).get(row, "") for row in range(len(labels))]
        if len(given) < len(rows) and given[-1]:
            warn(
                f"--channel-names names the first {len(given)} of the {len(rows)} EEG channels of {source}; "
                "the rest are left out."
            )
    if not any(chosen):
        raise InputError(f"--channel-names leaves no EEG channel of {source}, which has {', '.join(labels)}.")
    return chosen
