"""BrainFlow's dumps: no header, and a column for each row of the board's description."""

from contextlib import suppress
from typing import Any

from p300net.brainflow_boards import channel_names
from p300net.channels import numbered_names
from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.formats.tables.cells import read_numbers
from p300net.io.formats.tables.reading import Table, layout_of
from p300net.io.options import ReadOptions
from p300net.recording import Origin, Recording
from p300net.timeline.clock import rate_of

Board = dict[str, Any]
_UNIX_SECONDS = (1e9, 4e9)
_SENSORS = ("accel", "gyro", "magnetometer", "rotation", "ppg", "eda", "temperature", "resistance")


def _clock(file: Candidate) -> int | None:
    """The column of Unix seconds. It is last, or, since BrainFlow has had markers, next to last."""
    if (layout := file.layout) is None or layout.header:
        return None
    width = len(layout.rows[0])
    return next(
        (
            at
            for at in (width - 2, width - 1)
            if at > 1 and _UNIX_SECONDS[0] < layout.number(0, at) < _UNIX_SECONDS[1]
        ),
        None,
    )


def _boards(width: int, clock: int, options: ReadOptions) -> dict[str, Board]:
    from p300net.io.brainflow_library import BOARDS, BoardShim, BrainFlowError, board_id

    BoardShim.disable_board_logger()
    options.use("board")
    boards = {}
    for name, number in BOARDS.items():
        with suppress(BrainFlowError):
            board = BoardShim.get_board_descr(number)
            fits = board.get("timestamp_channel") == clock and board.get("num_rows") in (width, clock + 2)
            if fits and "eeg_channels" in board:
                boards[name] = board
    asked = board_id(options.board) if options.board else None
    if options.board and asked not in map(BOARDS.get, boards):
        raise InputError(
            f"--board {options.board} does not fit its {width} columns. These do: {', '.join(boards) or 'none'}."
        )
    return {name: board for name, board in boards.items() if not options.board or BOARDS[name] == asked}


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    if (clock := _clock(file)) is None:
        return None
    layout = layout_of(file)
    if (width := len(layout.rows[0])) == len(options.channel_names):
        return None
    boards, rate = _boards(width, clock, options), rate_of(read_numbers(file, layout)[clock]) or 0
    timely = {name: board for name, board in boards.items() if abs(rate / board["sampling_rate"] - 1) < 0.015}
    boards = timely or boards
    if len({tuple(board["eeg_channels"]) for board in boards.values()}) != 1:
        choice = f"Give --board, one of {', '.join(boards)}; or name" if boards else "Name"
        raise InputError(
            f"It has no header, and its shape fits {'several' if boards else 'none'} of BrainFlow's boards. "
            f"{choice} its {width} columns with --channel-names."
        )
    name, board = next(iter(boards.items()))
    names = [f"Other {at}" for at in range(width)]
    for sensor in _SENSORS:
        for at in board.get(f"{sensor}_channels", []):
            names[at] = f"{sensor} {at}"
    special = {"package_num": "Packet", "battery": "Battery", "timestamp": "Timestamp", "marker": "Marker"}
    for field, label in special.items():
        if board.get(f"{field}_channel", width) < width:
            names[board[f"{field}_channel"]] = label
    own = {channel_names(*each) for each in boards.items()}
    rows = board["eeg_channels"]
    labels = own.pop() if len(own) == 1 and (timely or options.board) else numbered_names(len(rows))
    for at, label in zip(rows, labels, strict=False):
        names[at] = label
    origin = Origin(f"BrainFlow's board {name}")
    table = Table(
        file, options, names, (float(board["sampling_rate"]), origin) if timely or options.board else None
    )
    table.columns.units = ["uV"]
    table.columns.origins |= {"unit": origin, "names": origin._replace(assumed=True)}
    return table.recording()
