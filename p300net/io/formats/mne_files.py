"""The files that MNE reads: FIF, EDF, BDF, GDF, BrainVision, and its rarer formats by their names."""

import re
from dataclasses import replace
from typing import Any

from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.finding import MNE_ONLY
from p300net.io.options import ReadOptions, check_size
from p300net.io.writer import SIMULATED
from p300net.recording import Recording

_MAGIC = {
    b"\x00\x00\x00\x64\x00\x00\x00\x1f": "fif",
    b"0       ": "edf",
    b"\xffBIOSEMI": "bdf",
    b"GDF ": "gdf",
}
_BY_NAME = (
    *MNE_ONLY,
    ".cnt",
    ".eeg",
    ".dat",
    ".cdt",
    ".nedf",
    ".data",
    ".nxe",
    ".bin",
    ".sqd",
    ".con",
    ".ns3",
)


def _kind(file: Candidate) -> str:
    if re.match("Brain ?Vision.*Header", file.text) and file.suffix not in MNE_ONLY:
        return "vhdr"
    kind = next((kind for magic, kind in _MAGIC.items() if file.head.startswith(magic)), "")
    # A table whose first cell is 0 may begin as EDF does, but an EDF header has no lines.
    return "" if kind == "edf" and b"\n" in file.head[:256] else kind


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    kind, path = _kind(file), file.data
    if not (kind or file.suffix in MNE_ONLY or (file.suffix in _BY_NAME and not file.text)):
        return None
    _check_header(file, kind)
    import mne

    from p300net.io.formats.mne_objects import from_epochs, from_raw, quiet_mne

    def european(**keywords: Any) -> mne.io.BaseRaw:
        reader = getattr(mne.io, f"read_raw_{kind}")
        if file.suffix == f".{kind}":
            return reader(path, **keywords)
        with path.open("rb") as stream:
            return reader(stream, preload=True, **keywords)

    def alone(label: str) -> mne.io.BaseRaw:
        return european(include=[label], stim_channel=None, exclude_after_unique=True)

    with quiet_mne(file.name):
        if kind == "fif":
            try:
                raw = mne.io.read_raw_fif(path)
            except ValueError as error:
                if "No raw data" not in str(error):
                    raise
                return from_epochs(mne.read_epochs(path, proj=False), file.name, options)
        elif kind in ("edf", "bdf", "gdf"):
            raw = european()
        elif (
            file.suffix == ".eeg"
            and not path.with_suffix(".21E").exists()
            and not file.head.startswith((b"EEG-", b"QI-", b"DAE-"))
        ):
            raise InputError(
                "It seems to be BrainVision's samples. Put its .vhdr file beside it, and give that."
            )
        else:
            raw = mne.io.read_raw(path)
        recording = from_raw(raw, file.name, options, file.path, alone if kind in ("edf", "bdf") else None)
    return replace(recording, simulated=True) if kind == "vhdr" and SIMULATED in file.text else recording


def _check_header(file: Candidate, kind: str) -> None:
    """MNE makes room for the channels that a header claims, before it finds that they are not there."""
    if kind == "vhdr":
        check_size(int((re.findall(r"NumberOfChannels\s*=\s*(\d+)", file.text) or [0])[0]))
    elif kind in ("edf", "bdf", "gdf"):
        field = file.head[252 : 254 if file.head.startswith(b"GDF 2") else 256]
        check_size(int.from_bytes(field, "little") if kind == "gdf" else int(field.strip(b"\0 ")))
