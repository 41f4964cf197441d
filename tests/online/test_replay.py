from dataclasses import replace

import numpy as np
import pytest

from p300net.decoding.decoder import DecodeOptions, Decoder
from p300net.decoding.offline import decode
from p300net.errors import InputWarning
from p300net.online.speller.replay import replay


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
            replay(Decoder(detector, options), [faulty], chunk=chunk)[0],
            decode(detector, [faulty], options),
        )
    assert_same(live.to_json(), offline.to_json())
    assert live.text == 'H="I'
