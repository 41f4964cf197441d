import pytest

from p300net.io.dataset import read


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
        ("bigp3bci/*Train0[15].edf", [], (256, 16, 864, 144, 12, "CAUSES136271")),
        ("openvibe/*.gdf", [], (256, 8, 700, 100, 5, "R1C1R2C1R5C6R4C7R2C4")),
        ("xdf/*.xdf", [], (256, 16, 39, 6, 1, "1")),
        ("openbci-bids", [], (250, 8, 301, 70, 1, None)),
        ("muse/day1/*45_13.csv", [], (256, 4, 197, 32, 1, None)),
        ("muse/no-signal", [], (256, 4, 588, 90, 3, None)),
    ],
)
def test_inspect(cli, data, pattern, options, expected):
    found = cli("inspect", *sorted(data.glob(pattern)), *options, "--json").json
    counts = (found["n_flashes"], found["n_targets"], found["n_trials"])
    assert (found["sfreq"], len(found["channels"]), *counts, found["text"]) == expected


def test_inspect_reports_the_faults_of_the_bids_set(cli, data):
    result = cli("inspect", data / "openbci-bids", "--json")
    findings = {finding["kind"]: finding["channels"] for finding in result.json["quality"]}
    assert findings["railed"] == findings["duplicated"] == ["CH4", "CH5", "CH6"]
    assert "implausible" in result.err


@pytest.mark.slow
@pytest.mark.parametrize(
    "pattern",
    ["br41nio/S1.mat", "bci2000/eeg2_1.dat", "akimpech/people/JLD_test-epo.fif", "openbci-bids", "xdf/*.xdf"],
)
def test_the_other_sets_train_decode_and_replay(cli, data, tmp_path, pattern):
    (file,) = data.glob(pattern)
    assert cli("train", file, "--model", "toeplitz_lda", "--out", tmp_path).status == 0
    offline, live = (
        cli(*command, tmp_path, file, "--json").json for command in (["decode"], ["replay", "--chunk", 64])
    )
    assert live["text"] == offline["text"]
    assert live["scores"] == pytest.approx(offline["scores"], abs=1e-3)


def test_bigp3bcis_space_is_an_ordinary_key(data):
    keys = read(data / "bigp3bci" / min(path.name for path in (data / "bigp3bci").iterdir())).flashes.keys
    assert ("_" in keys, "Sp" in keys) == (True, False)
