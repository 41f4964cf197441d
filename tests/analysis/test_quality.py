from dataclasses import replace

import numpy as np

from p300net.analysis.quality import check_quality
from p300net.recording import Flashes


def test_clean_eeg_has_no_findings(calibration):
    assert check_quality(calibration) == []


def test_each_fault_is_put_down_to_its_channel(calibration):
    signal = calibration.signal.copy()
    signal[0], signal[1, 5000:9000], signal[3] = 0, 187_500, signal[2]
    signal[4] += 80 * np.sin(2 * np.pi * 60 * np.arange(signal.shape[1]) / 250)
    signal[5, 700], signal[:, 12_000:12_500] = np.nan, np.nan
    signal[6] *= 10
    flashes = Flashes.build(np.delete(calibration.flashes.onset, [5, 50]))
    found = {
        finding.kind: finding
        for finding in check_quality(replace(calibration, signal=signal, flashes=flashes))
    }
    channels = {kind: finding.channels for kind, finding in found.items() if finding.channels}
    assert channels == {
        "flat": ["Fz"],
        "railed": ["Cz"],
        "duplicated": ["P3", "Pz"],
        "mains": ["P4"],
        "missing": ["PO7"],
        "noisy": ["Oz"],
    }
    assert "1, of 2.0 s" in found["gaps"].message
    assert "2 of 712" in found["flashes"].message


def test_an_implausible_unit(calibration):
    assert [
        finding.kind for finding in check_quality(replace(calibration, signal=calibration.signal / 1000))
    ] == ["units"]
