"""What BrainFlow's descriptions do not say about its boards. A board is named as in `--source brainflow:NAME`."""

from collections.abc import Mapping
from typing import Any

from p300net.channels import numbered_names

#: The user chooses the electrodes of boards whose names start like this, whatever BrainFlow calls the channels.
_FREELY_WIRED = (
    "cyton",
    "ganglion",
    "ntl",
    "pieeg",
    "freeeeg",
    "ironbci",
    "neuropawn",
    "explore",
    "ant_neuro",
)
#: The option that picks the device, by a part of the board's name. The first match counts.
_CONNECTION_OPTIONS = {
    "_wifi": "ip_address",
    "_bled": "serial_port",
    "ganglion_native": "mac_address",
    "cyton": "serial_port",
    "ganglion": "serial_port",
    "freeeeg": "serial_port",
    "ironbci": "serial_port",
    "neuropawn": "serial_port",
    "pieeg": "serial_port",
    "unicorn": "serial_number",
    "brainbit": "serial_number",
    "notion": "serial_number",
    "crown": "serial_number",
    "muse": "mac_address",
    "enophone": "mac_address",
    "explore": "mac_address",
    "brainalive": "mac_address",
    "galea": "ip_address",
    "streaming": "ip_address",
    "playback_file": "file",
}


def channel_names(board: str, description: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the names of a board's EEG channels. They are numbered unless its electrodes have fixed places."""
    names = tuple(description.get("eeg_names", "").split(","))
    count = len(description["eeg_channels"])
    known = len(names) == count and all(names) and not board.startswith(_FREELY_WIRED)
    return names if known else numbered_names(count)


def connection_option(board: str) -> str | None:
    """Return the `--board-option` that says where the device is, or None if none is known."""
    return next((option for part, option in _CONNECTION_OPTIONS.items() if part in board), None)
