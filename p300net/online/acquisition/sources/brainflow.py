"""EEG from BrainFlow: OpenBCI, Muse, Unicorn and other boards."""

import time
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from p300net.brainflow_boards import channel_names, connection_option
from p300net.channels import numbered_names
from p300net.errors import InputError, first_line, suggest
from p300net.io.brainflow_library import BoardIds, BoardShim, BrainFlowError, BrainFlowInputParams, board_id
from p300net.online.acquisition.clocks import UnixClock, now
from p300net.online.acquisition.sources.base import Chunk, Source

#: BrainFlow reports no lost link, so after this long with no samples the board is opened again.
_GIVE_UP_SECONDS = 5


def board_handle(board: str, options: Mapping[str, str]) -> BoardShim:
    """The handle of a board such as `cyton`, to be kept for all its sessions.

    BrainFlow finds a session by the board's settings, so an old handle's destructor would end a new one's.
    """
    BoardShim.disable_board_logger()
    number = board_id(board)
    params = BrainFlowInputParams()
    for key, value in options.items():
        if key not in vars(params):
            raise InputError(f"BrainFlow has no option '{key}'. {suggest(key, vars(params))}")
        try:
            setattr(params, key, value if isinstance(getattr(params, key), str) else int(value))
        except ValueError:
            raise InputError(f"The board option {key} must be a whole number, but is '{value}'.") from None
    try:
        return BoardShim(number, params)
    except (BrainFlowError, ValueError) as error:
        raise InputError(f"Board '{board}' needs another --board-option ({first_line(error)}).") from error


class BrainFlowSource(Source):
    def __init__(self, board: str, handle: BoardShim) -> None:
        self.name, self._board = f"board '{board}'", handle
        try:
            self._layout = BoardShim.get_board_descr(self._board.get_board_id())
            self._board.prepare_session()
            self._board.start_stream()
        except BrainFlowError as error:
            self.close()
            option = connection_option(BoardIds(board_id(board)).name.lower())
            remedy = f"check --board-option {option}=..." if option else "check its connection."
            raise InputError(
                f"Cannot open {self.name} ({first_line(error)}). Switch it on, and {remedy}"
            ) from error
        self.simulated = self._board.get_board_id() == BoardIds.SYNTHETIC_BOARD
        self.sfreq = float(self._layout["sampling_rate"])
        # For a playback or streaming board, this is the board that made the data.
        self.channels = channel_names(BoardIds(self._board.get_board_id()).name.lower(), self._layout)
        if self.channels == numbered_names(len(self.channels)):
            self.assumption = "The positions of its electrodes are not known, so its channels are numbered."
        self._heard_at = now()
        self._clock = UnixClock()

    def read(self) -> Chunk | None:
        time.sleep(0.004)
        try:
            data = self._board.get_board_data()
        except BrainFlowError as error:
            raise ConnectionError(f"The {self.name} failed ({first_line(error)})") from error
        if not data.shape[1]:
            if now() - self._heard_at > _GIVE_UP_SECONDS:
                raise ConnectionError(f"The {self.name} has gone silent")
            return None
        self._heard_at = now()
        stamps = self._clock.convert(data[self._layout["timestamp_channel"]])
        counter = data[self._layout["package_num_channel"]] if "package_num_channel" in self._layout else None
        return Chunk(data[self._layout["eeg_channels"]].astype(np.float32), stamps, counter)

    def close(self) -> None:
        with suppress(BrainFlowError):  # A board that has vanished cannot be told to stop.
            if self._board.is_prepared():
                self._board.release_session()
