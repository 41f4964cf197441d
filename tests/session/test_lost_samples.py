"""Counted losses in a live session, on simulated EEG."""

from contextlib import closing

import numpy as np

from p300net.config import load_config
from p300net.io.dataset import read
from p300net.online.disk import Disk
from p300net.preprocessing.streaming.live_signal import SourceInfo
from p300net.profiles.storage import unstored
from p300net.session.events import Connected, ExternalFlash, Replay, Samples, TrialEnded
from p300net.session.machine import Session
from p300net.spelling.offline import DecodeOptions, Transcriber, decode
from tests.timeline.links import START, Link


def test_short_losses_cost_no_epoch_and_the_saved_file_shows_them(detector, spelling, tmp_path):
    flashes = spelling.flashes
    link = Link(60, seconds=spelling.signal.shape[1] / 250, loss=0.01, jitter=0.001)
    session = Session(unstored(tmp_path), load_config())
    speller = Transcriber(detector, DecodeOptions())
    source = SourceInfo("a simulated link", 250, spelling.channels)
    events = [Connected(source), Replay(speller, flashes.keys, flashes.sequence_length)]
    for rows in flashes.trials():
        events += [ExternalFlash(flashes.lit_labels(row), START + flashes.onset[row]) for row in rows]
        events.append(TrialEnded())
    for rows in np.arange(len(link.numbers)).reshape(-1, link.burst):
        events.append(Samples(spelling.signal[:, link.numbers[rows]], link.stamps[rows], link.counter[rows]))
    with closing(Disk(session.profile)) as disk:
        for event in events:
            for effect in session.run(event, START):
                disk.carry_out(effect)

    decoded = speller.end_file(flashes)
    assert np.isfinite(decoded.scores).all()
    assert decoded.text == decode(detector, [spelling], DecodeOptions()).text
    assert session.signal()["lost_samples"] == link.n_lost > 0
    saved = read(next(tmp_path.glob("*/*_eeg.vhdr")))
    assert sum(saved.provenance.interpolated) == link.n_lost
    assert np.isfinite(saved.signal).all()
