"""Writing a recording as it arrives: BrainVision files, with the flash table and the trial log beside them.

BrainVision's header states no length and its samples are only appended, so the files are whole at every
moment, and outlive the process being killed.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from io import FileIO
from pathlib import Path

import numpy as np

from p300net.files import replacing
from p300net.io.flash_table import HEADER, table_row
from p300net.io.trial_log import LOG_ENDING, log_line
from p300net.recording import UNKNOWN, Floats
from p300net.trial_log import TaskRecord, TrialRecord

FORMAT_VERSION = 1
SIMULATED = "This EEG is simulated."
HAS_LOG = "It has a trial log."
#: Samples that cannot be saved wait in memory up to this size: about nine hours of 8 channels at 250 Hz.
MAX_UNSAVED_BYTES = 256_000_000
_NANS = np.full(65_536, np.nan, dtype="<f4").tobytes()


def header_of(stem: Path) -> Path:
    """The file by which a recording is opened."""
    return stem.with_name(f"{stem.name}_eeg.vhdr")


class _GrowingFile:
    """One thread may `add` while another calls `flush`, which can be repeated after any failure."""

    def __init__(self, path: Path, start: str = "") -> None:
        self.path, self._made = path, False
        self._file: FileIO | None = None
        self._waiting: deque[tuple[int, bytes]] = deque()  # each piece, with its place in the file
        self._added = self._saved = 0
        self.add(start.encode())

    @property
    def unsaved(self) -> int:
        return self._added - self._saved

    def add(self, data: bytes, keep: bool = True) -> None:
        """Samples that are not kept are saved as NaN, so that later ones stay in their places."""
        if keep and data:
            self._waiting.append((self._added, data))
        self._added += len(data)

    def flush(self) -> None:
        end = self._added
        try:
            if self._file is None:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self._file, self._made = self.path.open("r+b" if self._made else "xb", buffering=0), True
                self._file.seek(self._saved)
            while self._saved < end:
                place, data = self._waiting[0] if self._waiting else (end, b"")
                if place > self._saved:
                    self._saved += self._file.write(_NANS[self._saved % 4 :][: place - self._saved])
                    continue
                self._saved += self._file.write(data[self._saved - place :])
                if self._saved == place + len(data):
                    self._waiting.popleft()
        except OSError:
            with suppress(OSError):
                self.close()  # The handle may be stale, as after a drive was unplugged.
            raise

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()


class RecordingWriter:
    """Creates `<stem>_eeg.vhdr`, `.vmrk` and `.eeg`, `<stem>_events.tsv`, `<stem>_text.txt`, and
    for a live `task`, `<stem>_trials.jsonl`.

    Only `flush` and `close` touch the disk. If they fail, they keep what was not saved for the next call.
    """

    def __init__(
        self,
        stem: Path,
        sfreq: float,
        channels: Sequence[str],
        simulated: bool = False,
        room: float = math.inf,
        task: TaskRecord | None = None,
    ) -> None:
        """The recording ends for good where it would take more than `room` bytes, which may be raised meanwhile."""
        self._stem, self._sfreq, self.room, self.size, self.full = stem, sfreq, room, 0, False
        self.path = header_of(stem)
        self.text: str | None = None
        self.saved_text: str | None = None
        self.seconds_lost = 0.0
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
            *([HAS_LOG] if task else []),
        ]
        marker_header = ["Brain Vision Data Exchange Marker File, Version 1.0", *common, "[Marker Infos]"]
        self._samples, self._table = _GrowingFile(data), _GrowingFile(self._file("events.tsv"), HEADER)
        self._log = _GrowingFile(self._file(LOG_ENDING), log_line(task) if task else "")
        self._files = [
            _GrowingFile(self.path, "\n".join(header) + "\n"),
            _GrowingFile(markers, "\n".join(marker_header) + "\n"),
            self._table,
            self._samples,
            *([self._log] if task else []),  # Last, so that a trial is saved before it is called completed.
        ]
        if not self._fits(sum(file.unsaved for file in self._files)):
            self._files = []

    def _fits(self, size: int) -> bool:
        self.full |= self.size + size > self.room
        self.size += size * (not self.full)
        return not self.full

    def _file(self, ending: str) -> Path:
        return self._stem.with_name(f"{self._stem.name}_{ending}")

    def add_samples(self, samples: Floats) -> None:
        """Append (channels, samples) in µV."""
        if not self._fits(4 * samples.size):
            return
        room = self._samples.unsaved < MAX_UNSAVED_BYTES
        self._samples.add(samples.T.astype("<f4").tobytes(), keep=room)
        self.seconds_lost += 0 if room else samples.shape[1] / self._sfreq

    def add_flash(self, onset: float, trial: int, lit: Sequence[str], attended: str) -> None:
        target = int(attended in lit) if attended else UNKNOWN
        self._add_line(self._table, table_row(onset, trial, lit, attended, target))

    def add_trial(self, record: TrialRecord) -> None:
        self._add_line(self._log, log_line(record))

    def _add_line(self, file: _GrowingFile, line: str) -> None:
        if self._fits(len(data := line.encode())):
            file.add(data)

    def _save_text(self) -> None:
        if (text := self.text) is None or text == self.saved_text:
            return
        path = self._file("text.txt")
        try:
            with replacing(path) as temporary:
                temporary.write_text(text, encoding="utf-8")
        except OSError:
            # Writing over the old text needs no renaming, and seldom any more room.
            with suppress(OSError), path.open("r+" if path.exists() else "x", encoding="utf-8") as file:
                file.write(text)
                file.truncate()
            raise
        self.saved_text = text

    def flush(self) -> None:
        """Save all that can be, and then raise the first failure."""
        steps: list[Callable[[], None]] = [*(file.flush for file in self._files), self._save_text]
        failures = []
        for step in steps:
            try:
                step()
            except OSError as error:
                failures.append(error)
        if failures:
            raise failures[0]

    def close(self) -> None:
        try:
            self.flush()
        finally:
            for file in self._files:
                file.close()
