"""Writing a recording as it arrives: BrainVision files, with the flash table beside them.

BrainVision's header states no length and its samples are only appended, so the files are whole at every
moment. Each write goes straight to the operating system, and outlives the process being killed.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

from p300net.files import replacing
from p300net.io.flash_table import HEADER, table_row
from p300net.recording import UNKNOWN, Floats

FORMAT_VERSION = 1
SIMULATED = "This EEG is simulated."


class RecordingWriter:
    """Creates `<stem>_eeg.vhdr`, `.vmrk` and `.eeg`, `<stem>_events.tsv` and `<stem>_text.txt`."""

    def __init__(self, stem: Path, sfreq: float, channels: Sequence[str], simulated: bool = False) -> None:
        self._stem = stem
        self.path = self._file("eeg.vhdr")
        data, markers = self._file("eeg.eeg"), self._file("eeg.vmrk")
        common = ["[Common Infos]", "Codepage=UTF-8", f"DataFile={data.name}"]
        names = [" ".join(name.split()).replace(",", r"\1") for name in channels]
        header = [
            "Brain Vision Data Exchange Header File Version 1.0",
            *common,
            f"MarkerFile={markers.name}",
            "DataFormat=BINARY",
            "DataOrientation=MULTIPLEXED",
            f"NumberOfChannels={len(channels)}",
            f"SamplingInterval={1e6 / sfreq!r}",
            "[Binary Infos]",
            "BinaryFormat=IEEE_FLOAT_32",
            "[Channel Infos]",
            *(f"Ch{number}={name},,1,µV" for number, name in enumerate(names, start=1)),
            "[Comment]",
            f"p300net recording, format version {FORMAT_VERSION}.",
            *([SIMULATED] if simulated else []),
        ]
        marker_header = ["Brain Vision Data Exchange Marker File, Version 1.0", *common, "[Marker Infos]"]
        stem.parent.mkdir(parents=True, exist_ok=True)
        for path, lines in ((self.path, header), (markers, marker_header)):
            with path.open("x", encoding="utf-8") as file:
                file.write("\n".join(lines) + "\n")
        self._samples = data.open("xb")
        self._table = self._file("events.tsv").open("x", encoding="utf-8", newline="\n", buffering=1)
        self._table.write(HEADER)

    def _file(self, ending: str) -> Path:
        return self._stem.with_name(f"{self._stem.name}_{ending}")

    def add_samples(self, samples: Floats) -> None:
        """Append (channels, samples) in µV."""
        self._samples.write(samples.T.astype("<f4").tobytes())
        self._samples.flush()

    def add_flash(self, onset: float, trial: int, lit: Sequence[str], attended: str) -> None:
        self._table.write(
            table_row(onset, trial, lit, attended, int(attended in lit) if attended else UNKNOWN)
        )

    def add_rows(self, rows: Iterable[str]) -> None:
        self._table.writelines(rows)

    def set_text(self, text: str) -> None:
        with replacing(self._file("text.txt")) as temporary:
            temporary.write_text(text, encoding="utf-8")

    def close(self) -> None:
        with self._table:
            self._samples.close()
