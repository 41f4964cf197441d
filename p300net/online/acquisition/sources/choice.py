"""Choosing a source by the text of `--source`."""

from collections.abc import Callable, Mapping
from functools import partial

from p300net.errors import InputError
from p300net.online.acquisition.sources.base import Source


def source_opener(
    spec: str,
    *,
    stream: str | None = None,
    board_options: Mapping[str, str] | None = None,
    strength: float = 1.0,
) -> Callable[[], Source]:
    """A function that opens the source, as often as needed. What can be checked now is."""
    kind, _, detail = spec.partition(":")
    if spec == "lsl":
        from p300net.online.acquisition.sources.lsl import LslSource

        return partial(LslSource, stream)
    if spec == "simulator":
        from p300net.online.acquisition.sources.simulator import SimulatorSource

        return partial(SimulatorSource, strength=strength)
    if kind == "brainflow" and detail:
        from p300net.online.acquisition.sources.brainflow import BrainFlowSource, board_settings

        board_settings(detail, board_options or {})
        return partial(BrainFlowSource, detail, board_options or {})
    if kind == "file" and detail:
        from p300net.io.dataset import read
        from p300net.online.acquisition.sources.replay import ReplaySource

        return partial(ReplaySource, read(detail, "test"))
    raise InputError(f"--source must be lsl, brainflow:BOARD, simulator or file:PATH, but is '{spec}'.")
