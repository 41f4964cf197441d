"""What a data set holds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from p300net.analysis.live_results import count_statuses, live_score
from p300net.analysis.quality import Finding, check_quality
from p300net.errors import warn
from p300net.recording import UNKNOWN, EventRow, Origin, Recording, divided_by_pauses, spelled_text
from p300net.spelling.score import LiveScore


@dataclass(frozen=True)
class Summary:
    sfreq: float
    channels: list[str]
    epoched: bool
    n_flashes: int
    n_targets: int | None
    n_trials: int
    n_keys: int
    text: str | None
    events: list[str]  #: the conventions by which events were read
    event_table: list[EventRow]  #: Each kind of event with its role, counted over all the recordings.
    quality: list[Finding]
    origins: dict[
        str, dict[str, Any]
    ]  #: the `source` of the rate, unit, names, grid and inferred trials, and whether `assumed`
    not_eeg: list[str]
    trial_statuses: dict[
        str, int
    ]  #: how many live trials ended in each way; only the completed are in `n_trials`
    live: LiveScore | None


_REMEDIES = {"rate": "--rate", "unit": "--unit", "names": "--channel-names", "grid": "--grid"}


def _origins(recording: Recording) -> dict[str, Origin]:
    return {name: origin for name in _REMEDIES if (origin := getattr(recording.provenance, name, None))}


def warn_of_assumptions(recordings: Sequence[Recording]) -> None:
    for recording in recordings:
        said = {"rate": f"rate, {recording.sfreq:g} Hz,", "names": "naming of the channels", "grid": "grid"}
        for name, origin in _origins(recording).items():
            if origin.assumed:
                what = said.get(name, f"unit, {origin.value},")
                warn(
                    f"The {what} is not in the file, and is assumed from {origin.source}. "
                    f"{_REMEDIES[name]} says otherwise."
                )


def _event_table(recordings: Sequence[Recording]) -> list[EventRow]:
    counts: Counter[EventRow] = Counter()
    for recording in recordings:
        for row in recording.provenance.events if recording.provenance else ():
            counts[replace(row, count=0)] += row.count
    return [replace(row, count=count) for row, count in counts.items()]


def summarise(recordings: Sequence[Recording]) -> Summary:
    first = recordings[0]
    for other in recordings[1:]:
        if (other.sfreq, other.channels) != (first.sfreq, first.channels):
            warn(f"{other.name} has another rate or other channels than {first.name}, whose are shown.")
    labels = np.concatenate([recording.flashes.target for recording in recordings])
    origins = _origins(first)
    if divided_by_pauses(recordings):
        origins["trials"] = Origin("the pauses", assumed=True)
    return Summary(
        sfreq=first.sfreq,
        channels=list(first.channels),
        epoched=first.epoch_times is not None,
        n_flashes=len(labels),
        n_targets=None if len(labels) and (labels == UNKNOWN).all() else int((labels == 1).sum()),
        n_trials=sum(len(recording.flashes.trials()) for recording in recordings),
        n_keys=len({key for recording in recordings for key in recording.flashes.keys}),
        text=spelled_text(recordings),
        events=list(dict.fromkeys(recording.convention for recording in recordings if recording.convention)),
        event_table=_event_table(recordings),
        quality=[finding for recording in recordings for finding in check_quality(recording)],
        origins={name: origin._asdict() for name, origin in origins.items()},
        not_eeg=list(first.provenance.not_eeg if first.provenance else ()),
        trial_statuses=count_statuses(recordings),
        live=live_score(recordings),
    )
