from dataclasses import replace

import numpy as np
import pytest

from p300net.analysis.replay import replay
from p300net.decoding.detector import Detector
from p300net.errors import InputWarning
from p300net.recording import Flashes
from p300net.simulation import simulate
from p300net.spelling.offline import DecodeOptions, decode
from tests.rig import MODEL


def assert_same(live, offline):
    assert live["text"] == offline["text"]
    assert [s["flashes"] for s in live["selections"]] == [s["flashes"] for s in offline["selections"]]
    np.testing.assert_allclose(
        np.array(live["scores"], float), np.array(offline["scores"], float), atol=1e-3, rtol=0
    )


@pytest.mark.parametrize("chunk", [1, 37, 10**6])
@pytest.mark.parametrize(
    ("train", "test"), [("guger/s10.mat", "guger/s10.mat"), ("bci2000/eeg3_1.dat", "bci2000/eeg3_2.dat")]
)
def test_real_files_replay_as_they_decode(cli, data, real_run, train, test, chunk):
    run = real_run(train)
    live = cli("replay", run, data / test, "--chunk", chunk, "--json").json
    assert_same(live, cli("decode", run, data / test, "--json").json)
    assert set(live["latency_ms"]) == {"p50", "p99"}


@pytest.mark.parametrize("chunk", [3, 5000])
def test_nans_railing_noise_and_a_cut_end_are_guarded_alike_live(detector, spelling, chunk):
    signal = spelling.signal[:, : 73 * 250].copy()
    signal[2, 2000:2005] = np.nan
    signal[5, 22 * 250 : 38 * 250] = 187_500
    signal[1, 40 * 250 :] += np.random.default_rng(0).normal(0, 200, 33 * 250)
    faulty, options = replace(spelling, signal=signal), DecodeOptions(repetitions=4)
    with pytest.warns(InputWarning, match="left out|stand in"):
        live, offline = (
            replay(detector, [faulty], options, chunk=chunk)[0],
            decode(detector, [faulty], options),
        )
    assert_same(live.to_json(), offline.to_json())
    assert live.text == 'H="I'


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
@pytest.mark.parametrize("options", [DecodeOptions(), DecodeOptions(stop=0.95, language="en", adapt=True)])
def test_files_of_every_kind_replay_in_a_row_as_they_decode(spelling, options):
    detector, table = Detector.load(MODEL), spelling.flashes
    epochs = replace(spelling, signal=detector.epochs(spelling), channels=("Cz", "Pz", "Oz"), sfreq=20)
    recordings = [
        simulate("AB", seed=2, strength=0, keyboard="classic", paradigm="row-column"),
        replace(spelling, signal=spelling.signal[:, ::2], sfreq=125),
        replace(epochs, epoch_times=detector.times),
    ]
    keyless, heard = replace(spelling, flashes=Flashes.build(table.onset, target=table.target)), []
    for files in (recordings, [keyless]):
        live, latencies = replay(detector, files, options, chunk=50, on_key=heard.append)
        assert_same(live.to_json(), decode(detector, files, options).to_json())
        assert 0 < len(latencies) <= len(live.scores)
    assert "".join(heard) == 'H="I' * 2
