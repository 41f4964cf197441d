"""What a data set holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from p300net.analysis.quality import Finding, check_quality
from p300net.errors import warn
from p300net.recording import UNKNOWN, Recording, spelled_text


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
    quality: list[Finding]


def summarise(recordings: Sequence[Recording]) -> Summary:
    first = recordings[0]
    for other in recordings[1:]:
        if (other.sfreq, other.channels) != (first.sfreq, first.channels):
            warn(f"{other.name} has another rate or other channels than {first.name}, whose are shown.")
    labels = np.concatenate([recording.flashes.target for recording in recordings])
    return Summary(
        sfreq=first.sfreq,
        channels=list(first.channels),
        epoched=first.epoch_times is not None,
        n_flashes=len(labels),
        n_targets=None if (labels == UNKNOWN).all() else int((labels == 1).sum()),
        n_trials=sum(len(recording.flashes.trials()) for recording in recordings),
        n_keys=len({key for recording in recordings for key in recording.flashes.keys}),
        text=spelled_text(recordings),
        events=list(dict.fromkeys(recording.convention for recording in recordings if recording.convention)),
        quality=[finding for recording in recordings for finding in check_quality(recording)],
    )
