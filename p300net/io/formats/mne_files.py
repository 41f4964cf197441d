"""The files that MNE reads: FIF, EDF, BDF, GDF, BrainVision, and its rarer formats by their names."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from p300net.errors import InputError, warn
from p300net.io.candidate import Candidate
from p300net.io.finding import MNE_ONLY
from p300net.io.options import ReadOptions, check_size
from p300net.io.trial_log import log_beside
from p300net.io.writer import HAS_LOG, SIMULATED
from p300net.recording import Recording

_MAGIC = {
    b"\x00\x00\x00\x64\x00\x00\x00\x1f": "fif",
    b"0       ": "edf",
    b"\xffBIOSEMI": "bdf",
    b"GDF ": "gdf",
    b"<nedf>": "nedf",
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
    if file.suffix == ".cnt" and file.head.startswith((b"RIFF", b"RF64")):
        return "ant"
    kind = next((kind for magic, kind in _MAGIC.items() if file.head.startswith(magic)), "")
    # A table whose first cell is 0 may begin as EDF does, but an EDF header has no lines.
    return "" if kind == "edf" and b"\n" in file.head[:256] else kind


def read(file: Candidate, options: ReadOptions) -> Recording | None:
    kind, path = _kind(file), file.data
    if not (
        kind
        or file.suffix in MNE_ONLY
        or (file.suffix in _BY_NAME and (b"\0" in file.head or not file.text) and not file.layout)
    ):
        return None
    _check_header(file, kind)
    import mne

    from p300net.io.formats.mne_objects import from_epochs, from_raw, quiet_mne, stated_values

    def european(**keywords: Any) -> mne.io.BaseRaw:
        reader = getattr(mne.io, f"read_raw_{kind}")
        if file.suffix == f".{kind}":
            return reader(path, **keywords)
        with path.open("rb") as stream:
            return reader(stream, preload=True, **keywords)

    def alone(label: str) -> tuple[np.ndarray, float]:
        channel = european(include=[label], stim_channel=None, exclude_after_unique=True)
        values = stated_values(channel, label)
        if raw.get_channel_types([label]) == ["stim"]:
            values = _codes(values, label, file.head)
        return values, channel.info["sfreq"]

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
            try:
                raw = getattr(mne.io, f"read_raw_{kind}" if kind in ("nedf", "ant") else "read_raw")(path)
            except (ImportError, RuntimeError) as error:
                if not (needed := re.search(r"module (\w+)\S* is needed", str(error))):
                    raise
                raise InputError(
                    f"MNE reads {file.suffix} files only with {needed[1]}. Run: pip install {needed[1]}"
                ) from error
        recording = from_raw(raw, file.name, options, file.path, alone if kind in ("edf", "bdf") else None)
    if kind == "vhdr" and HAS_LOG in file.text and not log_beside(file.path).is_file():
        warn(
            f"{log_beside(file.path).name} is missing, so any paused, retried or unfinished trials of {file.name} "
            "count as keys. Put it beside the recording."
        )
    return replace(recording, simulated=True) if kind == "vhdr" and SIMULATED in file.text else recording


def _codes(values: np.ndarray, label: str, header: bytes) -> np.ndarray:
    """An EDF's or BDF's trigger: its values if they are whole numbers, and else the integers that were stored.

    Some programs scale the codes to fill the range. Others store them as they are, and state the EEG's scaling.
    """
    count = int(header[252:256].strip(b"\0 "))
    labels = [header[256 + 16 * at :][:16].decode("latin-1").strip() for at in range(count)]
    if label not in labels:
        return values
    starts = (256 + (104 + 8 * field) * count + 8 * labels.index(label) for field in range(4))
    low, high, least, most = (float(header[at : at + 8].strip(b"\0 ").replace(b",", b".")) for at in starts)
    if most == least or high == low:
        return values
    step, levels = (high - low) / (most - least), np.unique(values)
    whole, zero = np.rint(levels), least - low / step
    near = (np.abs(levels - whole) <= min(1.01 * abs(step), 0.25)).all()
    # The EEG's scaling is about symmetric: BioSemi's puts 0 µV at a stored 15.5.
    if abs(zero) > 0.01 * abs(most - least) or (near and len(np.unique(whole)) == len(levels)):
        return values
    return np.rint(values / step + zero)


def _check_header(file: Candidate, kind: str) -> None:
    """MNE makes room for the channels that a header claims, before it finds that they are not there."""
    if kind == "vhdr":
        check_size(int((re.findall(r"NumberOfChannels\s*=\s*(\d+)", file.text) or [0])[0]))
    elif kind == "nedf":
        sizes = [
            re.search(rf"<{name}>(\d+)", file.text)
            for name in ("TotalNumberOfChannels", "NumberOfRecordsOfEEG")
        ]
        if (claimed := 3 * math.prod(int(size[1]) for size in sizes if size)) > file.data.stat().st_size:
            raise InputError(
                f"Its header claims {claimed:,} bytes of EEG, more than it has. It is cut short."
            )
    elif kind in ("edf", "bdf", "gdf"):
        field = file.head[252 : 254 if file.head.startswith(b"GDF 2") else 256]
        check_size(int.from_bytes(field, "little") if kind == "gdf" else int(field.strip(b"\0 ")))
