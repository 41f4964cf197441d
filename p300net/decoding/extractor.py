"""How a decoder needs its epochs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from p300net.channels import canonical, match_channels, unreferenced
from p300net.config import Config, FilterConfig, load_config
from p300net.decoding.metadata import ModelInfo
from p300net.decoding.parameters import LATENCIES, LATENCY_STEP, ON_TIME
from p300net.errors import warn
from p300net.preprocessing.epochs import cut_epochs, points_until, report_lost, whole_channels
from p300net.recording import Floats, Ints, Recording


def horizons_of(config: Config) -> list[float]:
    return config.heads.horizons if config.heads else []


@dataclass(frozen=True, eq=False)
class EpochExtractor:
    """Its epochs are wide: they begin early enough to hold the model's `times` at every latency. Each is looked at
    several times as it comes in: the part up to each early horizon, and then the whole."""

    channels: list[str]
    filter: FilterConfig
    times: Floats
    horizons: Sequence[float]

    @classmethod
    def of(cls, info: ModelInfo) -> "EpochExtractor":
        """A model with no early verdicts of its own still has the default's horizons, for a learner beside it."""
        horizons = [horizon.until for horizon in info.horizons[:-1]] or horizons_of(load_config())
        return cls(info.channels, info.band_pass(), np.array(info.times), horizons)

    @cached_property
    def _step(self) -> float:
        step = float(np.diff(self.times).min())
        return step / np.ceil(np.round(step / LATENCY_STEP, 3))

    @cached_property
    def columns(self) -> Ints:
        """(latencies, times): where a wide epoch has each of the model's time points, or would if it went on."""
        own, shifts = (
            np.rint(each / self._step).astype(int) for each in (self.times - self.times[0], LATENCIES)
        )
        return own + (shifts - shifts[0])[:, None]

    @property
    def lead(self) -> int:
        return int(self.columns[ON_TIME, 0])

    @cached_property
    def wide_times(self) -> Floats:
        times = self.times[0] + self._step * (np.arange(self.columns[ON_TIME, -1] + 1) - self.lead)
        times[self.columns[ON_TIME]] = self.times
        return times

    @cached_property
    def counts(self) -> list[int]:
        """For each horizon, how many of the model's time points it has."""
        return [*points_until(self.times, self.horizons), len(self.times)]

    @cached_property
    def widths(self) -> list[int]:
        """For each look, how much of a wide epoch has come in."""
        return [int(self.columns[ON_TIME, count - 1]) + 1 for count in self.counts]

    @cached_property
    def reached(self) -> Ints:
        """(looks, latencies): the horizon that a look has reached, or -1 for none. The last look waits for no more:
        a late response loses the end of its epoch, which says little."""
        ends = self.columns[:, np.array(self.counts[:-1], dtype=int) - 1]
        reached = (ends < np.array(self.widths)[:, None, None]).sum(axis=2) - 1
        reached[-1] = len(self.counts) - 1
        return reached

    def look_at(self, epoch: Floats) -> tuple[int, Ints]:
        """For as much of a wide epoch as there is: how many looks are still to come, and the model's own columns."""
        index = self.widths.index(epoch.shape[1])
        return len(self.widths) - 1 - index, self.columns[ON_TIME, : self.counts[index]]

    def shifted(self, epoch: Floats) -> Floats:
        """(latencies, channels, times), from as much of a wide epoch as there is. Its last point fills the rest."""
        return epoch.take(self.columns, axis=1, mode="clip").swapaxes(0, 1)

    def narrowed(self, epochs: Floats) -> Floats:
        """Wide epochs at the model's own time points."""
        return whole_channels(epochs.take(self.columns[ON_TIME], axis=2))

    def moment_of(self, onset: float, look: int) -> float:
        """When a look is due. Of two that coincide, the older flash's comes first, however they are rounded."""
        return onset + self.wide_times[self.widths[look] - 1] - 1e-6 * look

    def looks(self, onsets: Floats, early: bool = True) -> list[tuple[int, int]]:
        """A trial's looks in the order that they come live: the flash's index, and the width. Unless `early`, or
        with no onsets, an epoch comes whole."""
        if not early or np.isnan(onsets).any():
            return [(index, self.widths[-1]) for index in range(len(onsets))]
        due = [
            (self.moment_of(onset, look), index, width)
            for index, onset in enumerate(onsets)
            for look, width in enumerate(self.widths)
        ]
        return [(index, width) for _, index, width in sorted(due)]

    def _absent(self, present: Sequence[str]) -> list[str]:
        names = {canonical(name) for name in (*present, *unreferenced(present))}
        return [
            name
            for name, short in zip(self.channels, unreferenced(self.channels), strict=True)
            if not {canonical(name), canonical(short)} & names
        ]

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
        """(flashes, channels, wide times). A channel is NaN from where it is cut off or faulty."""
        picks = self.picks(recording.channels, recording.name)
        epochs = cut_epochs(recording, picks, self.filter, self.wide_times, self.lead)
        report_lost(recording.name, np.isnan(epochs[:, :, -1]).sum(axis=1) == len(self.channels))
        return epochs
