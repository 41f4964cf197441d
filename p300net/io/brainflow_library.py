"""BrainFlow, which is an extra."""

import sys
from importlib.resources import files

from p300net.errors import InputError, first_line, how_to_install, suggest

try:
    from brainflow import board_shim
    from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
    from brainflow.exit_codes import BrainFlowError
except ImportError as error:
    state = "is not installed" if error.name == "brainflow" else f"cannot be loaded ({first_line(error)})"
    raise InputError(f"BrainFlow {state}. {how_to_install('brainflow')}") from error

__all__ = ["BOARDS", "BoardIds", "BoardShim", "BrainFlowError", "BrainFlowInputParams", "board_id"]

if sys.version_info < (3, 12):
    # There BrainFlow's look-up of its own library fails, and its fallback, pkg_resources, is gone.
    board_shim.files = lambda _: files("brainflow")

BOARDS: dict[str, int] = {item.name.lower().removesuffix("_board"): item.value for item in BoardIds}


def board_id(board: str) -> int:
    name = board.lower().replace("-", "_").removesuffix("_board")
    if name not in BOARDS:
        raise InputError(f"BrainFlow has no board '{board}'. {suggest(name, BOARDS)}")
    return BOARDS[name]
