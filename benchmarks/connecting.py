"""How often plain `p300net serve` finds the amplifier among other LSL streams, and how soon."""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import urlopen

import numpy as np
import pylsl

from benchmarks.common import parser_for
from benchmarks.results import record
from p300net.online.acquisition import lsl

STARTS = 20
_PATIENCE_SECONDS = 10
_STREAMS = {"Accelerometer": 3, "EEG": 8, "Gyroscope": 3}


def one_start(outlets: list[pylsl.StreamOutlet]) -> float | None:
    """Seconds until the server is ready with the EEG; None if it never is."""
    start, rng = time.perf_counter(), np.random.default_rng()
    no_browser = {**os.environ, "BROWSER": f"{sys.executable} -c pass %s"}
    command = [sys.executable, "-m", "p300net", "serve"]
    with (
        TemporaryDirectory() as home,
        subprocess.Popen(
            command,
            cwd=home,
            env=no_browser | {"P300NET_HOME": home},  # Or it would come back as this computer's last person.
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        ) as server,
    ):
        assert server.stdout is not None
        try:
            url = server.stdout.readline().split()[-1]
            token = Path(home, "token").read_text()
            while time.perf_counter() - start < _PATIENCE_SECONDS:
                time.sleep(0.1)
                for outlet in outlets:
                    outlet.push_chunk(rng.normal(0, 10, (25, outlet.channel_count)).astype(np.float32))
                with urlopen(f"{url}v1/health?token={token}") as response:
                    health = json.load(response)
                if health["ready"] and len(health["signal"]["channels"]) == _STREAMS["EEG"]:
                    return time.perf_counter() - start
        finally:
            server.terminate()
    return None


def main() -> None:
    parser_for(__doc__).parse_args()
    lsl.confine()
    outlets = [
        pylsl.StreamOutlet(pylsl.StreamInfo("Amp", kind, count, 250, "float32", kind))
        for kind, count in _STREAMS.items()
    ]
    times = [seconds for _ in range(STARTS) if (seconds := one_start(outlets)) is not None]
    median = f"{statistics.median(times):.1f}" if times else "never"
    header = ["Starts", "Found the amplifier", "Median seconds until ready"]
    record("connecting", header, [[STARTS, len(times), median]])


if __name__ == "__main__":
    main()
