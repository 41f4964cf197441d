"""Labels for recordings that have none, from the learner."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from p300net.decoding.blank import Blank, suited_to, wide_epochs
from p300net.decoding.parameters import SURE
from p300net.errors import InputError, warn
from p300net.recording import Recording
from p300net.spelling.offline import DecodeOptions, Transcriber, decode_epochs

_MIN_KEYS = 3


def self_label(recordings: Sequence[Recording]) -> list[Recording]:
    """One person's trials whose keys are sure in the end, model-labelled. Any labels that they had are not read."""
    blank = suited_to(Blank(), recordings)
    speller = Transcriber(blank, DecodeOptions())
    decode_epochs(speller, ((recording.flashes, wide_epochs(blank, recording)) for recording in recordings))
    keys = [key if key and probability >= SURE else "" for key, probability in speller.decoder.believed]
    if (count := sum(map(bool, keys))) < _MIN_KEYS:
        raise InputError(
            f"--self-label is sure of {count} of the {len(keys)} keys, and needs {_MIN_KEYS}. "
            "Record for longer, or give what was spelled with --text."
        )
    if count < len(keys):
        warn(f"{len(keys) - count} of the {len(keys)} trials show no sure key, and are left out.")
    labelled, remaining = [], iter(keys)
    for recording in recordings:
        flashes = recording.flashes.labelled([next(remaining) for _ in recording.flashes.trials()])
        if len(rows := np.flatnonzero(flashes.attended != "")):
            labelled.append(replace(recording, flashes=flashes, model_labelled=True).select(rows))
    return labelled
