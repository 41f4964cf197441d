"""Which LSL streams there are, and which of them is the EEG."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pylsl

from p300net.channels import guess_eeg, is_electrode, numbered_names
from p300net.errors import InputError
from p300net.online.acquisition import lsl

#: liblsl asks its known peers only after half a second, and until then one local outlet answers for all.
SCAN_SECONDS = 1.1
_EEG_RATES = (41, 20_000)
_OTHER_SIGNAL = re.compile(
    r"(?<![a-z])(acc(el|(?![a-z]))|gyr|magn|imu|motion|mocap|orient|position|ppg|ecg|ekg|emg|eog|gsr|eda|resp|heart"
    r"|temp|gaze|eye|pupil|audio|video|f?nirs|qualit|imped|batter|telem|fft|band|power|metric|marker|trig|event|aux)"
)


@dataclass(frozen=True, eq=False)
class Stream:
    info: pylsl.StreamInfo  #: as discovery gave it: only this has the address to open
    full: pylsl.StreamInfo | None = None  #: as the stream itself gave it, with its channels

    @property
    def name(self) -> str:
        return self.info.name()

    @property
    def uid(self) -> str:
        """It changes whenever the stream's program opens it anew."""
        return self.info.uid()

    @property
    def is_signal(self) -> bool:
        return self.info.channel_format() != pylsl.cf_string and self.info.nominal_srate() > 0

    def described(self, field: str) -> list[str]:
        """Each channel's label, type or unit; "" where it has none."""
        node, values = (self.full or self.info).desc().child("channels").child("channel"), []
        for _ in range(self.info.channel_count()):
            values.append("" if node.empty() else node.child_value(field).strip())
            node = node.next_sibling()
        return values

    @cached_property
    def labels(self) -> list[str]:
        labels = self.described("label")
        return [label or number for label, number in zip(labels, numbered_names(len(labels)), strict=True)]

    @cached_property
    def guess(self) -> tuple[list[str], str | None]:
        """The name of each channel that is taken for EEG, "" for the others, and what that assumes."""
        about = f"{self.name} {self.info.type()}"
        return guess_eeg(self.described("label"), self.described("type"), self.info.nominal_srate(), about)

    @cached_property
    def plausibility(self) -> int:
        """Below 0 it cannot be EEG, and at 0 only if the user says so. The higher, the likelier."""
        if not self.is_signal:
            return -1
        kind, names = self.info.type().lower(), self.guess[0]
        if kind != "eeg":
            about = kind if any(map(is_electrode, names)) else f"{kind} {self.name.lower()}"
            if _OTHER_SIGNAL.search(about) or not _EEG_RATES[0] <= self.info.nominal_srate() <= _EEG_RATES[1]:
                return 0
        return 1 + 2 * any(names) + (kind == "eeg")

    def __str__(self) -> str:
        count, rate = self.info.channel_count(), self.info.nominal_srate()
        size = f", {count} channel{'s' * (count > 1)} at {rate:g} Hz" if self.is_signal else ""
        return f"'{self.name}' ({self.info.type() or 'no type'}{size})"

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.uid,
            "name": self.name,
            "type": self.info.type(),
            "host": self.info.hostname(),
            "sfreq": self.info.nominal_srate(),
            "usable": self.is_signal,
            "labels": self.labels,
            "names": self.guess[0],
        }


def scan(known: Sequence[Stream] = ()) -> list[Stream]:
    """Every stream but p300net's own. Those that are `known` are not asked for their channels again."""
    lsl.confine()
    seen = {stream.uid: stream for stream in known if stream.full}
    found = [info for info in pylsl.resolve_streams(SCAN_SECONDS) if info.name() not in lsl.OUTLETS.values()]
    streams = [seen.get(info.uid()) or _with_channels(Stream(info)) for info in found]
    return sorted(streams, key=lambda stream: (-stream.plausibility, stream.name, stream.uid))


def _with_channels(stream: Stream) -> Stream:
    if stream.is_signal:
        with suppress(pylsl.util.LostError, pylsl.util.TimeoutError):  # Opening it will say so.
            return Stream(stream.info, pylsl.StreamInlet(stream.info, recover=False).info(timeout=2))
    return stream


def likeliest(streams: Sequence[Stream], name: str | None) -> list[Stream]:
    """Those that fit best: of the streams with this name or source id, or else of all that might be EEG."""
    fits = [s for s in streams if (name in (s.name, s.info.source_id()) if name else s.plausibility > 0)]
    return [stream for stream in fits if stream.plausibility == max(other.plausibility for other in fits)]


def not_found(wanted: str, streams: Sequence[Stream]) -> InputError:
    elsewhere = (
        "that no firewall blocks LSL, and that any other computer is on the same network"
        if lsl.searches_widely()
        else "and that no firewall blocks LSL. If it runs on another computer, add --lsl-network"
    )
    return InputError(
        f"There is no LSL stream {wanted}. Found: {', '.join(map(str, streams)) or 'none'}. "
        f"Check that the program that sends it is streaming, {elsewhere}."
    )


def find_markers(name: str) -> Stream:
    streams = scan()
    if not (named := [stream for stream in streams if name in (stream.name, stream.info.source_id())]):
        raise not_found(f"called '{name}' to give the flashes", streams)
    texts = [stream for stream in named if stream.info.channel_format() == pylsl.cf_string]
    if not texts:
        raise InputError(
            f"Stream '{name}' holds numbers, but --markers needs strings that list the lit keys."
        )
    if len(texts) > 1:
        raise InputError(f"{len(texts)} marker streams are called '{name}'. Close all but one.")
    return texts[0]
