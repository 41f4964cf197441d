"""Writing recordings as FIF or BIDS, each with its flash table."""

import json
from collections.abc import Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from p300net.errors import InputError
from p300net.io.flash_table import HEADER, as_text, table_beside, table_rows
from p300net.io.formats.mne_objects import quiet_mne
from p300net.io.trial_log import LOG_ENDING, log_beside, log_line
from p300net.io.writer import SIMULATED, RecordingWriter
from p300net.recording import UNKNOWN, Recording, TrialLog
from p300net.scratch import scratch_folder

_COLUMNS = {
    "trial": "The number of the selection that the flash belongs to.",
    "lit": "The labels of the lit keys, separated by spaces; _ is the space key.",
    "attended": "The label of the key that the person was told to watch.",
    "target": "1 if the flash lit the attended key, else 0.",
}
_STATUS = {"status": "How the flash's trial ended in the live speller. Only a completed trial is a key."}


def check_free(*paths: Path) -> None:
    if taken := [path for path in paths if path.exists()]:
        raise InputError(f"{taken[0]} exists already. Choose another --out.")


def convert(recordings: Sequence[Recording], out: Path) -> list[Path]:
    """Write a FIF file, or else a BIDS folder, and return what was made. Nothing is overwritten."""
    out.parent.mkdir(parents=True, exist_ok=True)
    check_free(out)
    with scratch_folder(out.parent) as scratch:
        draft = scratch / out.name
        with quiet_mne(out.name):
            if out.suffix == ".fif":
                _write_fif(recordings, draft)
            elif out.suffix:
                raise InputError(f"--out must be a .fif file, or a folder for BIDS, but is {out.name}.")
            else:
                _write_bids(recordings, draft)
        made = {path: out.with_name(path.name) for path in sorted(scratch.iterdir())}
        check_free(*made.values())
        return [path.replace(place) for path, place in made.items()]


def _unchanged_log(recording: Recording) -> TrialLog | None:
    """Return the recording's trial log, unless trials have been picked or labelled anew."""
    log, flashes = recording.log, recording.flashes
    if not (log and log.is_whole(flashes)):
        return None
    saved = log.flashes.attended[np.isin(log.flashes.onset, flashes.onset)]
    return log if np.array_equal(saved, flashes.attended) else None


def _write_tables(recording: Recording, path: Path) -> None:
    """Write the flash table beside a file. With a trial log it has every trial, and a status for other programs."""
    if log := _unchanged_log(recording):
        statuses = {record.trial: record.status for record in log.trials}
        cells = ["status", *(statuses[number] for number in log.flashes.trial)]
        rows = zip([HEADER, *table_rows(log.flashes)], cells, strict=True)
        lines = [row.replace("\n", f"\t{cell}\n") for row, cell in rows]
        records = log_line(log.task) + "".join(map(log_line, log.trials))
        log_beside(path).write_text(records, encoding="utf-8", newline="\n")
    else:
        lines = [HEADER, *table_rows(recording.flashes)]
    table_beside(path).write_text("".join(lines), encoding="utf-8", newline="\n")


def _write_fif(recordings: Sequence[Recording], path: Path) -> None:
    if len(recordings) != 1:
        raise InputError(
            f"A FIF file holds one recording, but there are {len(recordings)}. Give --out a folder, for BIDS."
        )
    (recording,) = recordings
    info, flashes = mne.create_info(list(recording.channels), recording.sfreq, "eeg"), recording.flashes
    info["description"] = SIMULATED if recording.simulated else None
    volts = np.multiply(recording.signal, 1e-6, dtype=np.float64)
    if recording.epoch_times is None:
        mne.io.RawArray(volts, info).save(path)
        _write_tables(recording, path)
        return
    metadata = pd.DataFrame(
        {
            "onset": flashes.onset,
            "trial": flashes.trial,
            "lit": [" ".join(flashes.lit_labels(row)) for row in range(len(flashes))],
            "attended": flashes.attended,
            "target": np.where(flashes.target == UNKNOWN, np.nan, flashes.target),
        }
    )
    mne.EpochsArray(
        volts, info, tmin=recording.epoch_times[0], metadata=metadata.dropna(axis=1, how="all")
    ).save(path)


def _write_bids(recordings: Sequence[Recording], root: Path) -> None:
    def write_json(path: Path, fields: dict[str, object]) -> None:
        path.write_text(json.dumps(fields, indent=2) + "\n", encoding="utf-8")

    for number, recording in enumerate(recordings, start=1):
        if recording.epoch_times is not None:
            raise InputError(
                f"BIDS holds continuous signals, but {recording.name} is epochs. Give --out a -epo.fif file."
            )
        stem = root / "sub-01" / "eeg" / f"sub-01_task-p300_run-{number:02}"
        writer = RecordingWriter(stem, recording.sfreq, recording.channels, recording.simulated)
        for start in range(0, recording.signal.shape[1], 100_000):
            writer.add_samples(recording.signal[:, start : start + 100_000])
            writer.flush()
        writer.close()
        _write_tables(recording, writer.path)
        columns = _COLUMNS
        if log_beside(writer.path).exists():
            columns = _COLUMNS | _STATUS
            (root / ".bidsignore").write_text(f"*_{LOG_ENDING}\n", encoding="utf-8", newline="\n")
        rows = "".join(f"{as_text(' '.join(name.split()))}\tEEG\tµV\n" for name in recording.channels)
        Path(f"{stem}_channels.tsv").write_text("name\ttype\tunits\n" + rows, encoding="utf-8", newline="\n")
        unknown = dict.fromkeys(("EEGReference", "PowerLineFrequency", "SoftwareFilters"), "n/a")
        write_json(
            Path(f"{stem}_eeg.json"), {"TaskName": "p300", "SamplingFrequency": recording.sfreq, **unknown}
        )
        write_json(
            Path(f"{stem}_events.json"), {name: {"Description": text} for name, text in columns.items()}
        )
    write_json(root / "dataset_description.json", {"Name": root.name, "BIDSVersion": "1.9.0"})
