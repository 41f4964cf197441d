"""How a decoder needs its epochs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from p300net.channels import canonical, match_channels
from p300net.config import FilterConfig
from p300net.errors import warn
from p300net.preprocessing.epochs import cut_epochs, report_lost
from p300net.recording import Floats, Recording


@dataclass(frozen=True, eq=False)
class EpochExtractor:
    channels: list[str]
    filter: FilterConfig
    times: Floats

    def _absent(self, present: Sequence[str]) -> list[str]:
        names = {canonical(name) for name in present}
        return [name for name in self.channels if canonical(name) not in names]

    def can_rebuild(self, present: Sequence[str]) -> bool:
        """Up to a quarter may be absent. If other channels stand in their place, they are more likely misnamed."""
        return 0 < len(self._absent(present)) == len(self.channels) - len(present) <= len(self.channels) / 4

    def picks(self, present: Sequence[str], source: str) -> list[int | None]:
        """The index in `present` of each channel, or None for one that the artifact filter is to rebuild."""
        if not self.can_rebuild(present):
            return [*match_channels(self.channels, present, source)]
        absent = self._absent(present)
        warn(f"The model's channel {', '.join(absent)} is not in {source}, so the others stand in for it.")
        found = iter(match_channels([name for name in self.channels if name not in absent], present, source))
        return [None if name in absent else next(found) for name in self.channels]

    def epochs(self, recording: Recording) -> Floats:
        """(flashes, channels, times), with NaN for each channel of an epoch that is cut off or faulty."""
        epochs = cut_epochs(
            recording, self.picks(recording.channels, recording.name), self.filter, self.times
        )
        report_lost(recording.name, np.isnan(epochs[:, :, 0]).sum(axis=1) == len(self.channels))
        return epochs
