"""Sources, with real LSL outlets and BrainFlow's synthetic board."""

import gc
import subprocess
import sys
import time
import warnings
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest
from scipy.signal import resample_poly

from p300net.config import load_config
from p300net.decoding.detector import Detector
from p300net.errors import InputError
from p300net.io.dataset import read
from p300net.online.acquisition import clocks, lsl
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.discovery import scan
from p300net.online.acquisition.readers import read_eeg
from p300net.online.acquisition.sources.choice import source_opener
from p300net.online.disk import Disk
from p300net.profiles.storage import unstored
from p300net.session.events import Connected, ExternalFlash, Replay, Samples, TrialEnded
from p300net.session.machine import Session
from p300net.spelling.offline import DecodeOptions, Transcriber, decode
from tests.helpers import close_outlets, wait_for
from tests.online.devices import eeg_outlet, push, unique_name


def spell_over_lsl(detector, recording, folder, *, clock=now, named=True, keep=None):
    """Send a recording through an outlet faster than real time, and spell what comes out of the source."""
    name, flashes = unique_name(), recording.flashes
    outlet, opened, chunks = eeg_outlet(name, recording.channels, recording.sfreq, named), [], []
    start = moment = now()
    sent_start = clock()
    with (  # A Unix clock is followed by when its stamps arrive, so each block arrives at its last stamp.
        patch.object(clocks, "now", lambda: moment),
        patch.object(clocks, "unix_offset", lambda: start - sent_start),
        closing(
            read_eeg(source_opener("lsl"), opened.append, lambda chunk, _: chunks.append(chunk))
        ) as reading,
    ):
        next(reading)
        numbers = np.arange(recording.signal.shape[1])[slice(None) if keep is None else keep]
        for block in np.array_split(numbers, len(numbers) // 500):
            moment = start + block[-1] / recording.sfreq
            push(outlet, recording.signal[:, block], sent_start + block / recording.sfreq)
            last = start + (block[-1] - 1) / recording.sfreq
            wait_for(lambda last=last: next(reading) or (chunks and chunks[-1].stamps[-1] > last))
    session, speller = Session(unstored(folder), load_config()), Transcriber(detector, DecodeOptions())
    events = [Connected(opened[0].info), Replay(speller, flashes.keys, flashes.sequence_length)]
    for rows in flashes.trials():
        events += [ExternalFlash(flashes.lit_labels(row), start + flashes.onset[row]) for row in rows]
        events.append(TrialEnded())
    with closing(Disk(session.profile)) as disk:
        for event in events + [Samples(*chunk) for chunk in chunks]:
            for effect in session.run(event, start):
                disk.carry_out(effect)
    return speller.writer.editor.text.upper()


@pytest.mark.parametrize(
    ("train", "test"), [("guger/s10.mat", "guger/s10.mat"), ("bci2000/eeg3_1.dat", "bci2000/eeg3_2.dat")]
)
def test_real_files_spell_the_same_over_lsl(data, real_run, tmp_path, train, test):
    detector, recording = Detector.load(real_run(train)), read(data / test, "test")
    assert (
        spell_over_lsl(detector, recording, tmp_path) == decode(detector, [recording], DecodeOptions()).text
    )


def reordered(r):
    signal = np.vstack([r.signal[::-1], np.zeros((2, r.signal.shape[1]))])
    return replace(r, signal=signal, channels=(*r.channels[::-1], "C3", "Right AUX"))


@pytest.mark.parametrize(
    ("change", "options", "warning"),
    [
        (None, {"clock": time.time}, "Unix time"),
        (None, {"named": False}, "in that order"),
        (lambda r: replace(r, signal=r.signal * 1e-6), {}, "taken to be volts"),
        (reordered, {}, ""),
        (
            lambda r: replace(r, signal=resample_poly(r.signal, 4, 5, axis=1, padtype="line"), sfreq=200),
            {},
            "",
        ),
    ],
    ids=["unix time", "unnamed", "volts", "reordered and extra", "another rate"],
)
def test_what_amplifiers_do(detector, spelling, tmp_path, change, options, warning):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert (
            spell_over_lsl(detector, change(spelling) if change else spelling, tmp_path, **options) == 'H="I'
        )
    assert len(caught) == bool(warning)
    assert all(warning in str(each.message) for each in caught)


def test_no_key_comes_from_a_gap_and_the_recording_shows_it(detector, spelling, tmp_path):
    seconds = np.arange(spelling.signal.shape[1]) / 250
    keep = ~(((seconds > 22) & (seconds < 30)) | ((seconds > 30.6) & (seconds < 38)))
    assert spell_over_lsl(detector, spelling, tmp_path, keep=keep) == 'H"I'
    saved = read(next(tmp_path.glob("*/*_eeg.vhdr")))
    np.testing.assert_array_equal(np.isnan(saved.signal[0]), ~keep)
    np.testing.assert_allclose(saved.signal[:, keep], spelling.signal[:, keep], rtol=1e-6)
    np.testing.assert_allclose(saved.flashes.onset, spelling.flashes.onset, atol=1e-3)
    np.testing.assert_array_equal(saved.flashes.lit, spelling.flashes.lit)
    cells = next(tmp_path.glob("*/*_events.tsv")).read_text().replace("\n", "\t").split("\t")
    assert not any(cell.startswith(tuple('=+-@"')) for cell in cells)


def test_an_unknown_clock_is_refused(detector, spelling, tmp_path):
    with pytest.raises(InputError, match="neither LSL time"):
        spell_over_lsl(detector, spelling, tmp_path, clock=lambda: now() + 1e6)


def test_a_missing_stream_lists_those_found():
    name = unique_name()
    outlet = eeg_outlet(name)
    with pytest.raises(InputError, match=f"no LSL stream called 'absent'.*{name}"):
        source_opener("lsl", stream="absent")()
    del outlet


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a way round this crash")
def test_closing_an_outlet_that_a_recorder_is_just_connecting_to_does_not_crash():
    code = """
import os, re, socket, time
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # As on a busy computer.
from p300net.online.acquisition.lsl import MarkerOutlet
for _ in range(20):
    outlet = MarkerOutlet("closing")
    address = "127.0.0.1", int(re.search(r"<v4data_port>(\\d+)", outlet._outlet.get_info().as_xml())[1])
    with socket.create_connection(address), socket.create_connection(address):
        time.sleep(0.01)
        del outlet
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_outlet_that_a_test_still_holds_is_closed_after_it(own_outlets):
    outlet = eeg_outlet(unique_name())
    assert wait_for(scan)
    close_outlets(own_outlets)
    assert outlet
    assert not scan()


def test_a_file_is_a_source_in_real_time(spelling, spelling_file):
    with closing(source_opener(f"file:{spelling_file}")()) as source:
        first, second = wait_for(source.read), wait_for(source.read)
    np.testing.assert_allclose(np.hstack([first.samples, second.samples]), spelling.signal[:, :16], rtol=1e-5)
    assert second.stamps[-1] < now()


def test_discovery_is_confined_unless_the_user_says_otherwise(monkeypatch):
    for own, network, expected in ((False, False, [lsl.LOCAL_ONLY]), (True, False, []), (False, True, [])):
        given = []
        monkeypatch.setattr(lsl.pylsl, "set_config_content", given.append)
        monkeypatch.setattr(lsl, "has_own_config", lambda own=own: own)
        monkeypatch.setattr(lsl, "_confined", None)
        lsl.confine(network)
        assert given == expected


def test_brainflows_synthetic_board():
    with closing(source_opener("brainflow:synthetic")()) as source:
        chunk = wait_for(source.read)
        assert (source.sfreq, len(source.channels), source.simulated) == (250, len(chunk.samples), True)
        assert "Pz" in source.channels
        assert chunk.stamps[-1] == pytest.approx(now(), abs=30)
    with pytest.raises(InputError, match="Did you mean 'cyton'"):
        source_opener("brainflow:cyten")


def test_brainflow_comes_back_after_a_dropout():
    opener, source = source_opener("brainflow:synthetic", channel_names=["Pz", "Cz"]), None
    for _ in range(3):
        source = opener()  # As in the server, the old source is let go only once the new one is open.
        gc.collect()
        assert (source.channels, len(wait_for(source.read).samples)) == (("Cz", "Pz"), 2)
        source.close()


def test_brainflows_stamps_follow_a_step_of_the_wall_clock(monkeypatch):
    with closing(source_opener("brainflow:synthetic")()) as source:
        wait_for(source.read)
        data, unix = source._board.get_board_data, time.time
        rows = np.arange(source._layout["num_rows"])[:, None] == source._layout["timestamp_channel"]
        monkeypatch.setattr(source._board, "get_board_data", lambda: data() + 20 * rows)
        monkeypatch.setattr(clocks, "time", SimpleNamespace(time=lambda: unix() + 20))
        assert wait_for(source.read).stamps[-1] == pytest.approx(now(), abs=5)
