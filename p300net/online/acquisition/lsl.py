"""Lab Streaming Layer: keeping discovery on this machine, and streams in and out."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import pylsl

from p300net.errors import InputError, warn
from p300net.online.acquisition.clocks import UnixClock, now, unix_offset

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
#: The streams that p300net itself sends, by the type of message that each repeats.
OUTLETS = {"flash": "p300net-flashes", "selection": "p300net-selections"}
_SAME_CLOCK_SECONDS = 30
#: A stream whose LSL clock is further than this from ours does not share our wall clock either.
_SAME_MACHINE_SECONDS = 0.05


class UnusableStream(InputError):
    """It is sending, so it needs choosing or setting up, and not switching on."""


def has_own_config() -> bool:
    """Whether liblsl would find a config of the user's."""
    places = (
        os.environ.get("LSLAPICFG", ""),
        "lsl_api.cfg",
        Path.home() / "lsl_api/lsl_api.cfg",
        "/etc/lsl_api/lsl_api.cfg",
    )
    return any(Path(place).is_file() for place in places)


_confined: bool | None = None


def confine(network: bool = False) -> None:
    """Keep discovery from broadcasting. liblsl reads its config once, so only the first call counts."""
    global _confined
    if _confined is None:
        _confined = not (network or has_own_config())
        if _confined:
            pylsl.set_config_content(LOCAL_ONLY)


def searches_widely() -> bool:
    """Whether --lsl-network, or a config of the user's, has a say in where discovery looks."""
    return _confined is False


class Inlet:
    """A stream whose timestamps come out on this machine's LSL clock.

    It raises `ConnectionError` when the stream is lost, where liblsl would silently reconnect.
    """

    def __init__(self, found: pylsl.StreamInfo) -> None:
        self._inlet = pylsl.StreamInlet(found, max_buflen=30, recover=False, as_numpy=True)
        self._convert: Callable[[np.ndarray], np.ndarray] | None = None
        with _as_connection_error(found.name()):
            self.info = self._inlet.info(timeout=3)
            self._inlet.open_stream(timeout=3)
            self._inlet.time_correction(timeout=5)  # Only the first takes time.
        self._name = found.name()

    def pull(self, timeout: float) -> tuple[np.ndarray, np.ndarray]:
        """(samples, channels) and their stamps, as soon as there are any."""
        with _as_connection_error(self._name):
            samples, stamps = self._inlet.pull_chunk(timeout, max_samples=512, min_samples=1)
            if not len(stamps):
                return samples, stamps
            if not np.isfinite(stamps).all():
                raise self._unknown_clock(np.nan)
            self._convert = self._convert or self._converter(stamps[-1])
            return samples, self._convert(stamps)

    def _corrected(self, stamps: np.ndarray) -> np.ndarray:
        """Even a stream with this machine's name may have another clock: a container's, or a twin's."""
        return stamps + self._inlet.time_correction(timeout=3)

    def _converter(self, stamp: float) -> Callable[[np.ndarray], np.ndarray]:
        correction = self._inlet.time_correction(timeout=3)
        if abs(now() - stamp - correction) < _SAME_CLOCK_SECONDS:
            return self._corrected
        if abs(stamp - time.time()) > _SAME_CLOCK_SECONDS:
            raise self._unknown_clock(stamp)
        if abs(correction) > _SAME_MACHINE_SECONDS:
            raise UnusableStream(
                f"Stream '{self._name}' is stamped in another computer's Unix time ({stamp:.0f}), which "
                "cannot be matched to this one's. Make its program use LSL's clock."
            )
        warn(f"Stream '{self._name}' is stamped in Unix time, which is being converted to LSL time.")
        return UnixClock().convert if self.info.nominal_srate() else lambda stamps: stamps + unix_offset()

    def _unknown_clock(self, stamp: float) -> InputError:
        return UnusableStream(
            f"Stream '{self._name}' has the timestamp {stamp:.1f}, which is neither LSL time "
            f"({now():.1f}) nor Unix time, so flashes cannot be placed. Make its program use LSL's clock."
        )

    def close(self) -> None:
        self._inlet.close_stream()


@contextmanager
def _as_connection_error(name: str) -> Iterator[None]:
    try:
        yield
    except pylsl.util.LostError as error:
        raise ConnectionError(f"The LSL stream '{name}' was lost") from error
    except pylsl.util.TimeoutError as error:
        raise ConnectionError(f"The LSL stream '{name}' does not answer; a firewall may block it") from error


@contextmanager
def opening_an_outlet() -> Iterator[None]:
    """liblsl 1.18 crashes if an outlet's thread pre-empts the one that closes it while a client is connecting.

    On Linux, threads that start in this block have the batch policy, so they pre-empt nobody when they wake.
    """
    with ExitStack() as stack:
        with suppress(OSError):
            if sys.platform == "linux" and os.sched_getscheduler(0) == os.SCHED_OTHER:
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
                stack.callback(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
        yield


class MarkerOutlet:
    """A stream of JSON strings."""

    def __init__(self, name: str, pid: int | None = None) -> None:
        """`pid` is that of `serve`, so that a recorder takes a restarted server's stream for the same one."""
        confine()
        info = pylsl.StreamInfo(
            name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", f"{name}-{pid or os.getpid()}"
        )
        with opening_an_outlet():
            self._outlet = pylsl.StreamOutlet(info)

    def push(self, fields: Mapping[str, object], moment: float) -> None:
        self._outlet.push_sample([json.dumps(fields)], moment)
