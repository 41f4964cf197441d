"""Lab Streaming Layer: keeping discovery on this machine, its clock, and finding streams."""

import json
import os
import socket
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pylsl

from p300net.errors import InputError, warn

#: Without KnownPeers, liblsl may find only one of two local streams.
LOCAL_ONLY = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
"""
_SAME_CLOCK_SECONDS = 30

#: Seconds on the clock that EEG and flashes share.
now = pylsl.local_clock


def has_own_config() -> bool:
    """Whether liblsl would find a config of the user's."""
    places = (
        os.environ.get("LSLAPICFG", ""),
        "lsl_api.cfg",
        Path.home() / "lsl_api/lsl_api.cfg",
        "/etc/lsl_api/lsl_api.cfg",
    )
    return any(Path(place).is_file() for place in places)


_settled = False


def confine(network: bool = False) -> None:
    """Keep discovery from broadcasting. liblsl reads its config once, so only the first call counts."""
    global _settled
    if not (_settled or network or has_own_config()):
        pylsl.set_config_content(LOCAL_ONLY)
    _settled = True


def find(name: str | None, kind: str) -> pylsl.StreamInfo:
    """The stream of that name, or else the only one of that type."""
    confine()
    found = pylsl.resolve_byprop("name", name, timeout=1.0) if name and "'" not in name else []
    streams = found or pylsl.resolve_streams(0.3)
    matches = [s for s in streams if (s.name() == name if name else s.type().lower() == kind.lower())]
    if len(matches) == 1:
        return matches[0]
    seen = ", ".join(f"'{stream.name()}' ({stream.type()})" for stream in streams) or "none"
    if matches:
        raise InputError(f"More than one LSL stream fits: {seen}. Close one, or name one with --stream.")
    wanted = f"called '{name}'" if name else f"of type {kind}"
    raise InputError(f"There is no LSL stream {wanted}. Found: {seen}. Start the program that sends it.")


class Inlet:
    """A stream whose timestamps come out on this machine's LSL clock.

    It raises `ConnectionError` when the stream is lost, where liblsl would silently reconnect.
    """

    def __init__(self, found: pylsl.StreamInfo) -> None:
        self._inlet = pylsl.StreamInlet(found, max_buflen=30, recover=False, as_numpy=True)
        self._remote = found.hostname() != socket.gethostname()
        self._unix_offset: float | None = None
        self._checked = False
        with _as_connection_error():
            self.info = self._inlet.info(timeout=3)
            self._inlet.open_stream(timeout=3)

    def pull(self, timeout: float) -> tuple[np.ndarray, np.ndarray]:
        """(samples, channels) and their stamps, as soon as there are any."""
        with _as_connection_error():
            samples, stamps = self._inlet.pull_chunk(timeout, max_samples=512, min_samples=1)
            if not len(stamps):
                return samples, stamps
            if not self._checked and abs(stamps[-1] - time.time()) < _SAME_CLOCK_SECONDS:
                self._unix_offset = self._offset_from_unix(stamps[-1])
            if self._unix_offset is not None:
                stamps = stamps + self._unix_offset
            elif self._remote:
                stamps = stamps + self._inlet.time_correction(timeout=3)
        if (
            not (self._checked or abs(now() - stamps[-1]) < _SAME_CLOCK_SECONDS)
            or not np.isfinite(stamps).all()
        ):
            raise InputError(
                f"Stream '{self.info.name()}' has the timestamp {stamps[-1]:.1f}, which is neither LSL time "
                f"({now():.1f}) nor Unix time, so flashes cannot be placed. Make its program use LSL's clock."
            )
        self._checked = True
        return samples, stamps

    def _offset_from_unix(self, stamp: float) -> float:
        if self._remote:
            raise InputError(
                f"Stream '{self.info.name()}' is stamped in another computer's Unix time ({stamp:.0f}), which "
                "cannot be matched to this one's. Make its program use LSL's clock."
            )
        warn(f"Stream '{self.info.name()}' is stamped in Unix time, which is being converted to LSL time.")
        return now() - time.time()

    def close(self) -> None:
        self._inlet.close_stream()


@contextmanager
def _as_connection_error() -> Iterator[None]:
    try:
        yield
    except (pylsl.util.LostError, pylsl.util.TimeoutError) as error:
        raise ConnectionError("The LSL stream was lost") from error


class MarkerOutlet:
    """A stream of JSON strings."""

    def __init__(self, name: str) -> None:
        confine()
        info = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", f"{name}-{os.getpid()}")
        self._outlet = pylsl.StreamOutlet(info)

    def push(self, fields: Mapping[str, object], moment: float) -> None:
        self._outlet.push_sample([json.dumps(fields)], moment)
