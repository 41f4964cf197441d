"""The documented commands, among the streams of a lab, each of which is a process of its own."""

import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest

from p300net.io.dataset import read
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.discovery import scan
from p300net.online.acquisition.sources.lsl import StreamFinder
from tests.helpers import get_json, wait_for

PLAYER = Path(__file__).parents[1] / "player.py"


@pytest.fixture
def play(tmp_path):
    """Starts a process for each kind of outlet. All share one name, as a Muse's do."""
    with ExitStack() as stack:

        def start(recording, kinds=("sensors", "eeg", "markers"), skip=0, prefix=()):
            flashes, file, processes = recording.flashes, tmp_path / "played.npz", []
            np.savez(
                file,
                signal=recording.signal[:, round(skip * recording.sfreq) :],
                sfreq=recording.sfreq,
                channels=recording.channels,
                onsets=flashes.onset - skip,
                lit=[" ".join(flashes.lit_labels(row)) for row in range(len(flashes))],
            )
            for kind in kinds:
                command = [
                    *prefix,
                    sys.executable,
                    PLAYER,
                    kind,
                    "Flashes" if kind == "markers" else "Amp",
                    file,
                ]
                processes.append(
                    stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, text=True))
                )
                stack.callback(processes[-1].kill)
            return processes

        yield start


def signal_of(server):
    return get_json(server["url"], "health")["signal"]


@pytest.mark.parametrize("server_first", [True, False])
def test_serve_with_markers_types_water(data, real_run, serve, play, server_first):
    model, recording = real_run("guger/s10.mat"), read(data / "guger/s10.mat", "test")
    players = None if server_first else play(recording, skip=7)
    _, server = serve(model, "--markers", "Flashes")
    if server_first:
        wait_for(lambda: "no LSL stream called 'Flashes'" in "".join(signal_of(server)["advice"]))
        players = play(recording, skip=7)
    wait_for(lambda: not (signal := signal_of(server))["problem"] and not signal["advice"])
    start = now() + 2
    for player in players:
        print(start, file=player.stdin, flush=True)
    text = Path(server["folder"]) / "01-markers_text.txt"
    wait_for(lambda: text.exists() and len(text.read_text()) == 5)
    assert text.read_text() == "water"
    assert [channel["name"] for channel in signal_of(server)["channels"]] == list(recording.channels)


def test_plain_serve_finds_the_amplifier(spelling, play, tmp_path):
    play(spelling)
    command = [sys.executable, "-m", "p300net", "serve"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            server = {"url": process.stdout.readline().split()[-1]}
            assert server["url"] == "http://127.0.0.1:8300/"
            wait_for(lambda: not signal_of(server)["problem"])
            assert (signal_of(server)["source"], len(signal_of(server)["channels"])) == ("stream 'Amp'", 8)
        finally:
            process.kill()


@pytest.mark.parametrize("offset", [1, 3600])
def test_a_stream_with_this_hosts_name_and_another_clock_is_corrected(spelling, play, offset):
    shifted = ["unshare", "--time", "--monotonic", str(offset), "--kill-child"]
    if (
        sys.platform != "linux"
        or subprocess.run([*shifted, "true"], capture_output=True, check=False).returncode
    ):
        pytest.skip("this user cannot give a process a clock of its own")
    play(spelling, ["eeg"], prefix=shifted)
    wait_for(scan)
    with closing(StreamFinder()()) as source:
        delays = [-wait_for(source.read).stamps[-1] + now() for _ in range(30)]
    assert -0.01 < min(delays) < 0.5
