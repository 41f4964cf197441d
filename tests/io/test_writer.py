"""Saving through failures, with stand-ins for a full disk and for Windows' refusals."""

import errno
import io
import os
from pathlib import Path

import numpy as np
import pytest

from p300net import files
from p300net.io import writer as module
from p300net.io.dataset import read
from p300net.io.writer import RecordingWriter


class Disk:
    """Takes `room` more bytes, and cuts short the write that passes that."""

    def __init__(self, monkeypatch):
        self.room, disk, plain = np.inf, self, Path.open

        class File(io.FileIO):
            def write(self, data):
                if not disk.room:
                    raise OSError(errno.ENOSPC, "No space left on device")
                written = super().write(data[: int(min(disk.room, len(data)))])
                disk.room -= written
                return written

        monkeypatch.setattr(
            Path,
            "open",
            lambda path, *a, **k: File(path, *a) if k.get("buffering") == 0 else plain(path, *a, **k),
        )


@pytest.mark.parametrize("room", [0, 1001, 50_003])
@pytest.mark.parametrize("memory", [10**9, 40_000])
def test_a_full_disk_loses_only_what_memory_cannot_hold(tmp_path, monkeypatch, spelling, room, memory):
    monkeypatch.setattr(module, "MAX_UNSAVED_BYTES", memory)
    disk, writer = Disk(monkeypatch), RecordingWriter(tmp_path / "a", 250, spelling.channels)
    disk.room, signal, failures = room, spelling.signal[:, :5000], 0
    for second in range(20):
        disk.room = np.inf if second >= 15 else disk.room
        writer.add_samples(signal[:, 250 * second : 250 * (second + 1)])
        writer.add_flash(second, 1, "AB"[second % 2], "A")
        try:
            writer.flush()
        except OSError:
            failures += 1
    writer.close()
    saved = read(writer.path)
    kept = ~np.isnan(saved.signal[0])
    assert failures
    assert (~kept).sum() == 250 * writer.seconds_lost
    assert kept.all() == (memory == 10**9)
    assert kept[-1000:].all()
    np.testing.assert_allclose(saved.signal[:, kept], signal[:, kept], rtol=1e-6)
    assert saved.flashes.onset.tolist() == list(range(20))


@pytest.mark.parametrize("refusals", [2, 1000])
def test_the_text_is_saved_though_its_file_is_held(tmp_path, monkeypatch, refusals):
    writer, replace, left = RecordingWriter(tmp_path / "a", 250, ["Cz"]), os.replace, iter(range(refusals))

    def refusing(*paths):
        if next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(*paths)

    writer.text = "a longer text"
    writer.flush()
    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(files.time, "sleep", lambda _: None)
    writer.text = "short"
    if refusals == 2:
        writer.close()
    else:
        with pytest.raises(PermissionError):
            writer.close()
    assert (tmp_path / "a_text.txt").read_text() == "short"
    assert len(list(tmp_path.iterdir())) == 5
