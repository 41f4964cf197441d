"""From a blank start to the networks, with the trials fed in faster than they would come."""

import asyncio
from dataclasses import replace

import pytest

from p300net.decoding.blank import Blank, suited_to
from p300net.decoding.decoder import DecodeOptions, Decoder
from p300net.decoding.offline import decode_epochs
from p300net.errors import InputWarning
from p300net.online.speller import growth
from p300net.simulation import simulate
from tests.helpers import save_raw
from tests.online.clients import asynchronous, until


@pytest.mark.parametrize("outcome", ["better", "worse", "fails", "stopped"])
@asynchronous
async def test_networks_are_taken_up_only_if_better(tmp_path, monkeypatch, run, outcome):
    monkeypatch.setattr(growth, "FIRST_KEYS", 4)
    monkeypatch.setattr(growth, "TRIAL_KEYS", 5)
    recording = simulate("NETWORKS_GROW", strength=1.3, seed=7, repetitions=12)
    # A model of another person stands for a poor one, and one of more keys for a good one.
    recording = replace(recording, signal=recording.signal * (-1 if outcome == "worse" else 1))
    file = save_raw(simulate("TRAINED_ON_MORE_KEYS", strength=1.3), tmp_path / "eeg_raw.fif", labels=False)
    if outcome == "worse":
        monkeypatch.setattr(growth, "train_in_process", lambda *_, **__: asyncio.sleep(0))
    elif outcome == "fails":
        file.write_text("damaged")
    blank = suited_to(Blank(), [recording])
    decoder, grower, epochs, typed = (
        Decoder(blank, DecodeOptions(stop=0.99)),
        growth.Growth(),
        blank.epochs(recording),
        "",
    )
    monkeypatch.setattr(growth, "LAST_KEYS", 4)
    for rows in recording.flashes.trials():
        typed += (key := decode_epochs(decoder, [(recording.flashes[rows], epochs[rows])]).text)
        grower.between_keys(decoder, key, file, run if outcome == "worse" else tmp_path / "model")
        if grower.stage == "training" and outcome == "fails":
            with pytest.warns(InputWarning, match="typing goes on"):
                await grower.wait()
        elif outcome == "stopped":
            await asyncio.sleep(0.05)
            grower.cancel()
        await until(lambda: grower.stage != "training")
        await asyncio.sleep(0.2)
    assert typed == "NETWORKS_GROW"
    assert (grower.stage, decoder.learner.has_model) == (
        ("in use", True) if outcome == "better" else (None, False)
    )
