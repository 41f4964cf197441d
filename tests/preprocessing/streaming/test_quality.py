import numpy as np
import pytest
from scipy.signal import resample

from p300net.preprocessing.streaming.quality import channel_quality, traces


@pytest.mark.parametrize("sfreq", [100, 250, 512])
@pytest.mark.parametrize("hertz", [49.9, 60])
def test_mains_muscle_and_a_dead_channel_are_not_good(spelling, sfreq, hertz):
    second = resample(spelling.signal[3:, 1000:1250], sfreq, axis=1)
    hum = np.cos(2 * np.pi * hertz * np.arange(sfreq) / sfreq)
    second[1] += 2000 * hum
    second[2] += 30 * hum
    second[3] += np.random.default_rng(0).normal(0, 120, sfreq)
    second[4] = np.nan
    found = channel_quality(second, sfreq, "abcde")
    assert [channel["state"] for channel in found] == ["good", "noisy", "good", "noisy", "dead"]
    assert [channel["name"] for channel in found if channel["mains"]] == ["b"]
    lows, highs = np.array(traces(second, sfreq)).swapaxes(0, 1)
    assert (highs - lows)[1].mean() > 20 * (highs - lows)[0].mean()
