import pytest


@pytest.mark.parametrize(
    ("pattern", "options", "expected"),
    [
        ("guger/s8.mat", [], (256, 8, 900, 150, 5, "LUKAS")),
        ("guger/s6.mat", ["--part", "test", "--trials", "2-3,5"], (256, 8, 540, 90, 3, "ATR")),
        ("br41nio/S3.mat", [], (250, 8, 1200, 150, 5, None)),
        ("bci2-iib/AAS01[01]*.mat", [], (240, 64, 2160, 360, 12, "CATDOGHATHAT")),
        ("bci2-iib/AAS010*.mat", ["--trials", "3-4"], (240, 64, 360, 60, 2, "TD")),
        ("bci2-iib/AAS012R03.mat", [], (240, 64, 540, None, 3, None)),
        ("bci2000/eeg3_*.dat", [], (256, 8, 1440, 240, 8, "T3OF6MK?")),
        ("bci2000/eeg2_1.dat", [], (160, 64, 100, 20, 1, None)),
        ("akimpech/people/FSZ_test-epo.fif", [], (20, 10, 2520, 420, 14, "ROMACORALRELOJ")),
        ("emotiv-groups/run1_raw.fif", [], (256, 14, 150, 16, 1, "W")),
    ],
)
def test_inspect(cli, data, pattern, options, expected):
    found = cli("inspect", *sorted(data.glob(pattern)), *options, "--json").json
    counts = (found["n_flashes"], found["n_targets"], found["n_trials"])
    assert (found["sfreq"], len(found["channels"]), *counts, found["text"]) == expected
