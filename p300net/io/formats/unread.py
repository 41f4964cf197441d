"""Formats that are recognised but not read, each with a way to convert it."""

import struct

from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.options import ReadOptions

_AS_CSV = "a CSV file with a column for the time, one for each channel, and one for the markers"
_UNPACK = ("a compressed archive", "Unpack it first.")
_BY_START = {
    b"PK\x03\x04": ("a workbook or a zip archive", "Save the sheet as CSV, or unpack it."),
    b"\xd0\xcf\x11\xe0": ("an old Excel workbook", "Save the sheet as CSV."),
    b"\x89HDF": (
        "HDF5, as Timeflux, g.Recorder and NWB write",
        f"Open it with pandas.read_hdf or h5py, and write {_AS_CSV}.",
    ),
    b"PAR1": ("a Parquet table", f"Open it with pandas.read_parquet, and write {_AS_CSV}."),
    b"SQLite format 3": ("an SQLite database", f"Export {_AS_CSV}."),
    **dict.fromkeys((b"BZh", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd"), _UNPACK),
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        ("a Python pickle, which could run code", f"If you trust it, load it yourself and write {_AS_CSV}."),
    ),
    b"version https://git-lfs": (
        "a Git LFS pointer, not the recording",
        "Fetch the recording with git lfs pull.",
    ),
}
_BY_SUFFIX = {
    ".muse": ("Muse's own format", f"Have Mind Monitor or muse-player write {_AS_CSV}."),
    ".json": ("JSON, as MEDUSA can save", f"Write {_AS_CSV}."),
    ".tar": _UNPACK,
    ".vmrk": ("BrainVision's marker file", "Put its .vhdr file beside it, and give that."),
    ".fdt": ("the samples of an EEGLAB set", "Put its .set file beside it, and give that."),
}


def _described(file: Candidate) -> tuple[str, str] | None:
    # BSON begins with its own length.
    if len(file.head) > 4 and struct.unpack("<I", file.head[:4])[0] == file.data.stat().st_size:
        return (
            "BSON, as MEDUSA saves recordings",
            f"Load it with MEDUSA's Python package, and write {_AS_CSV}.",
        )
    by_start = (said for start, said in _BY_START.items() if file.head.startswith(start))
    return next(by_start, _BY_SUFFIX.get(file.suffix))


def read(file: Candidate, _: ReadOptions) -> None:
    if said := _described(file):
        raise InputError("It is {}, which is not read. {}".format(*said))
