"""Formats that are recognised but not read, each with a way to convert it."""

import re
import struct
from itertools import chain

from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.companions import is_stimulations
from p300net.io.finding import MNE_ONLY
from p300net.io.options import ReadOptions

_AS_CSV = "a CSV file with a column for the time, one for each channel, and one for the markers"
_AS_EDF, _THE_RECORDING = "Export it as EDF.", "Give the recording itself."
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
    b"ARROW1": ("a Feather table", f"Open it with pandas.read_feather, and write {_AS_CSV}."),
    **dict.fromkeys((b"RDX2", b"RDX3", b"X\n\0\0\0"), ("R's data", f"Load it in R, and write {_AS_CSV}.")),
    b"* MICROMED": ("Micromed's TRC", _AS_EDF),
    b"TDSm": ("LabVIEW's TDMS", f"Open it with npTDMS, and write {_AS_CSV}."),
    b"%PDF": ("a PDF document", _THE_RECORDING),
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff"), ("a picture", _THE_RECORDING)),
    b"version https://git-lfs": (
        "a Git LFS pointer, not the recording",
        "Fetch the recording with git lfs pull.",
    ),
}
#: For text that has no rows of numbers.
_BY_TEXT = {
    r"<(!doctype html|html)": ("a web page", "Download the recording itself."),
    r"<[?a-z]": ("XML", _THE_RECORDING),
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
    markup = "\0" not in file.text and file.suffix not in MNE_ONLY and file.text.lstrip()
    by_text = (
        said
        for start, said in _BY_TEXT.items()
        if markup and re.match(start, markup, re.I) and not file.layout
    )
    return next(chain(by_start, by_text), _BY_SUFFIX.get(file.suffix))


def read(file: Candidate, _: ReadOptions) -> None:
    if is_stimulations(file.data) or re.match(r"onset\t(duration|trial|lit|target)\b", file.text):
        raise InputError("It is a table of events, with no EEG. Give the recording that it belongs to.")
    if said := _described(file):
        raise InputError("It is {}, which is not read. {}".format(*said))
