"""EEG from Lab Streaming Layer."""

import numpy as np
import pylsl

from p300net.channels import is_eeg, numbered_names
from p300net.errors import InputError
from p300net.io.options import MICROVOLTS, stated_unit
from p300net.online.acquisition import lsl
from p300net.online.acquisition.sources.base import READ_TIMEOUT, Chunk, Source


class LslSource(Source):
    """The stream called `name`, or the only one of type EEG."""

    def __init__(self, name: str | None = None) -> None:
        found = lsl.find(name, "EEG")
        self.name, self.sfreq = f"stream '{found.name()}'", found.nominal_srate()
        if found.channel_format() == pylsl.cf_string or self.sfreq <= 0:
            raise InputError(
                f"The {self.name} is not numbers at a regular rate. Name the EEG stream with --stream."
            )
        self._inlet = lsl.Inlet(found)
        labels, kinds, units = (
            self._described(field, found.channel_count()) for field in ("label", "type", "unit")
        )
        if not all(labels) or len(set(labels)) < len(labels):
            labels = list(numbered_names(len(labels)))
        self._picks = [index for index, label in enumerate(labels) if is_eeg(label, kinds[index])]
        if not self._picks:
            raise InputError(f"None of the channels of {self.name} ({', '.join(labels)}) is EEG.")
        self.channels = tuple(labels[pick] for pick in self._picks)
        # Many streams say volts and send microvolts, or the reverse, so those two are told from the signal.
        stated = [stated_unit(units[pick]) for pick in self._picks]
        self._gains = np.array([[1 if unit == "V" else MICROVOLTS[unit]] for unit in stated], np.float32)

    def _described(self, field: str, count: int) -> list[str]:
        node, values = self._inlet.info.desc().child("channels").child("channel"), []
        for _ in range(count):
            values.append("" if node.empty() else node.child_value(field).strip())
            node = node.next_sibling()
        return values

    def read(self) -> Chunk | None:
        samples, stamps = self._inlet.pull(READ_TIMEOUT)
        return Chunk(samples.T[self._picks].astype(np.float32) * self._gains, stamps) if len(stamps) else None

    def close(self) -> None:
        self._inlet.close()
