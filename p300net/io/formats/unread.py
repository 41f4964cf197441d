"""Formats that are recognised by their first bytes but not read, each with what to do instead."""

import re

from p300net.errors import InputError
from p300net.io.candidate import Candidate
from p300net.io.companions import is_stimulations
from p300net.io.finding import MNE_ONLY
from p300net.io.options import ReadOptions

_CONVERT = (
    "Export it as EDF, or as CSV with a column for the time, one for each channel and one for the markers."
)
_FORMATS = {
    rb"version https://git-lfs": "a Git LFS pointer, not the recording. Fetch it with git lfs pull.",
    rb"\S*/annex/objects/": "a git-annex placeholder, not the recording. Fetch it with datalad get.",
    rb"(?i)\s*<(!doctype html|html)": "a web page. Download the recording itself.",
    rb"\s*<\?xml[^\0]*\Z": "XML. Give the recording itself.",
    rb"Brain ?Vision[^\n]*Marker": "BrainVision's marker file. Put its .vhdr file beside it, and give that.",
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "a workbook or a zip archive. Save the sheet as CSV, or unpack it.",
    rb"BZh|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|(?s:.{257})ustar": "an archive. Unpack it first.",
    rb"\x80[\x02-\x05]": f"a Python pickle, which could run code, so it is not read. {_CONVERT}",
    rb"\x89HDF": f"HDF5, as Timeflux, g.Recorder and NWB write, which is not read. {_CONVERT}",
    rb"PAR1|ARROW1": f"a Parquet or Feather table, which is not read. {_CONVERT}",
    rb"RDX[23]|X\n\0\0\0": f"R's data, which is not read. {_CONVERT}",
    rb"\* MICROMED": f"Micromed's TRC, which is not read. {_CONVERT}",
    rb"TDSm": f"LabVIEW's TDMS, which is not read. {_CONVERT}",
}


def read(file: Candidate, _: ReadOptions) -> None:
    if is_stimulations(file.data) or re.match(r"onset\t(duration|trial|lit|target)\b", file.text):
        raise InputError("It is a table of events, with no EEG. Give the recording that it belongs to.")
    if (
        int.from_bytes(file.head[:4], "little") == file.data.stat().st_size
    ):  # BSON begins with its own length.
        raise InputError(f"It is BSON, as MEDUSA saves recordings, which is not read. {_CONVERT}")
    for start, description in _FORMATS.items():
        if file.suffix not in MNE_ONLY and re.match(start, file.head):
            raise InputError(f"It is {description}")
