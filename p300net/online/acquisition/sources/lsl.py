"""EEG from Lab Streaming Layer."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from p300net.channels import chosen_names
from p300net.errors import InputError
from p300net.io.options import MICROVOLTS, known_unit
from p300net.online.acquisition import lsl
from p300net.online.acquisition.discovery import Stream, likeliest, not_found, scan
from p300net.online.acquisition.sources.base import READ_TIMEOUT, Chunk, Source

_REMEDY = "on the page, or with --stream NAME"
_RESCAN_SECONDS = 1.0


class LslSource(Source):
    def __init__(self, found: Stream, channel_names: Sequence[str] = ()) -> None:
        self.name, self.sfreq = f"stream '{found.name}'", found.info.nominal_srate()
        if not found.is_signal:
            raise lsl.UnusableStream(
                f"The {self.name} is not numbers at a regular rate. Choose the EEG {_REMEDY}."
            )
        self._inlet = lsl.Inlet(found.info)
        self.stream = Stream(found.info, self._inlet.info)
        self.names, self.assumption = self.stream.guess
        if channel_names:
            self.names, self.assumption = chosen_names(self.stream.labels, channel_names, self.name), None
        if not any(self.names):
            raise lsl.UnusableStream(
                f"None of the channels of {self.name} ({', '.join(self.stream.labels)}) seems to be EEG. "
                "Choose and name them on the page, or with --channel-names."
            )
        self.channels = tuple(filter(None, self.names))
        self._picks = [index for index, name in enumerate(self.names) if name]
        # Many streams say volts and send microvolts, or the reverse, so those two are told from the signal.
        stated = np.array([known_unit(unit) or "uV" for unit in self.stream.described("unit")])[self._picks]
        self._gains = np.array([[1 if unit == "V" else MICROVOLTS[unit]] for unit in stated], np.float32)

    def read(self) -> Chunk | None:
        samples, stamps = self._inlet.pull(READ_TIMEOUT)
        return Chunk(samples.T[self._picks].astype(np.float32) * self._gains, stamps) if len(stamps) else None

    def close(self) -> None:
        self.ended = True
        self._inlet.close()


@dataclass(frozen=True)
class _Choice:
    name: str | None
    channel_names: Sequence[str]
    passed_over: frozenset[str] = frozenset()  #: streams that are not it, whatever they are called

    def fits(self, streams: Sequence[Stream]) -> list[Stream]:
        return likeliest([stream for stream in streams if stream.uid not in self.passed_over], self.name)


class StreamFinder:
    """Opens the stream that the user has chosen, or else the only plausible one."""

    def __init__(self, name: str | None = None, channel_names: Sequence[str] = ()) -> None:
        self.streams: list[Stream] = []  #: as last seen
        self.source: LslSource | None = None
        #: While someone is typing, a stream that drops out is waited for: another may be another person's.
        self.held: Callable[[], bool] = lambda: False
        self._choice = _Choice(name, channel_names)
        self._beside: list[Stream] = []  # what there was while the source was open

    def __call__(self) -> LslSource:
        self.streams = scan(self.streams)
        choice = asked = self._choice
        if self.held() and self.source:
            choice = self._exactly(self.source.stream, self._beside, choice.channel_names)
        fits = choice.fits(self.streams)
        if len(fits) > 1:
            remedy = _REMEDY
            if len({stream.name for stream in fits}) < len(fits):
                remedy += (
                    f"; a source id serves too ({', '.join(s.info.source_id() or 'none' for s in fits)})"
                )
            raise lsl.UnusableStream(f"{_rivals(fits)} Choose one {remedy}.")
        if not fits:
            error = not_found(f"called '{choice.name}'" if choice.name else "of EEG", self.streams)
            others = not self.held() and any(stream.is_signal for stream in self.streams)
            raise InputError(f"{error} If it is one of these, choose it {_REMEDY}.") if others else error
        self.source, self._beside = LslSource(fits[0], choice.channel_names), self.streams
        self.source.ended = self._choice is not asked
        return self.source

    @staticmethod
    def _exactly(stream: Stream, among: Sequence[Stream], channel_names: Sequence[str]) -> _Choice:
        return _Choice(stream.name, channel_names, frozenset(other.uid for other in among) - {stream.uid})

    def choose(self, uid: str, channel_names: Sequence[str]) -> None:
        if (stream := next((s for s in self.streams if s.uid == uid and s.is_signal), None)) is None:
            raise InputError("That stream is no longer there, or is not a signal. Choose again.")
        if channel_names:
            chosen_names(stream.labels, channel_names, f"stream '{stream.name}'")
        self._choice = self._exactly(stream, self.streams, channel_names)
        if self.source:
            self.source.ended = True

    def watch(self) -> Iterator[None]:
        """Keep `streams` fresh between activities, and give up a guess once a likelier stream appears."""
        while True:
            if (source := self.source) and not (source.ended or self.held()):
                self.streams = scan(self.streams)
                if any(stream.uid == source.stream.uid for stream in self.streams):
                    self._beside, fits = self.streams, self._choice.fits(self.streams)
                    if not self.held() and all(stream.uid != source.stream.uid for stream in fits):
                        source.ended = True
            for _ in range(round(_RESCAN_SECONDS / READ_TIMEOUT)):
                time.sleep(READ_TIMEOUT)
                yield

    def advice(self) -> str | None:
        """A word on any stream that has appeared since, and is as likely as the one in use."""
        source, fits = self.source, self._choice.fits(self.streams)
        if source is None or source.ended or self.held() or len(fits) < 2:
            return None
        return f"{_rivals(fits)} Check that it is {source.name}."


def _rivals(streams: Sequence[Stream]) -> str:
    return f"More than one LSL stream could be the EEG: {', '.join(map(str, streams))}."
