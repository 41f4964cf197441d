"""Choosing a source by the text of `--source`."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from p300net.errors import InputError
from p300net.online.acquisition.sources.base import Renamed, Source
from p300net.online.acquisition.sources.lsl import StreamFinder


def source_opener(
    spec: str,
    *,
    stream: str | None = None,
    channel_names: Sequence[str] = (),
    board_options: Mapping[str, str] | None = None,
    strength: float = 1.0,
) -> Callable[[], Source]:
    """A function that opens the source, as often as needed. What can be checked now is."""
    if spec == "lsl":
        return StreamFinder(stream, channel_names)
    opener = _device_opener(spec, board_options or {}, strength)
    return partial(Renamed, opener, channel_names) if channel_names else opener


def _device_opener(spec: str, board_options: Mapping[str, str], strength: float) -> Callable[[], Source]:
    kind, _, detail = spec.partition(":")
    if spec == "simulator":
        from p300net.online.acquisition.sources.simulator import SimulatorSource

        return partial(SimulatorSource, strength=strength)
    if kind == "brainflow" and detail:
        from p300net.online.acquisition.sources.brainflow import BrainFlowSource, board_handle

        return partial(BrainFlowSource, detail, board_handle(detail, board_options))
    if kind == "file" and detail:
        from p300net.io.dataset import read
        from p300net.online.acquisition.sources.replay import ReplaySource

        return partial(ReplaySource, read(detail, "test"))
    raise InputError(f"--source must be lsl, brainflow:BOARD, simulator or file:PATH, but is '{spec}'.")
