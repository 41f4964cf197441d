"""The live server's latency, start-up and memory, on simulated EEG of 64 channels at 512 Hz."""

import asyncio
import json
import os
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import aiohttp
import numpy as np
import psutil
import pylsl
from scipy.signal import resample_poly

from benchmarks.common import parser_for
from benchmarks.results import record
from p300net.analysis.replay import replay
from p300net.config import load_config
from p300net.decoding.detector import Detector
from p300net.metrics import latency_ms
from p300net.online.acquisition import lsl
from p300net.online.acquisition.clocks import now
from p300net.online.disk import Disk
from p300net.preprocessing.streaming.live_signal import SourceInfo
from p300net.profiles.storage import unstored
from p300net.recording import Recording
from p300net.session.effects import Storage
from p300net.session.events import Connected, Event, ExternalFlash, Samples, TrialEnded
from p300net.session.machine import Session
from p300net.simulation import simulate
from p300net.spelling.offline import DecodeOptions

RATE, N_CHANNELS, CHUNK = 512, 64, 8


def wide_recording(text: str) -> Recording:
    narrow, rng = simulate(text), np.random.default_rng(0)
    signal = rng.normal(0, 0.4, (N_CHANNELS, 8)) @ resample_poly(
        narrow.signal, RATE, 250, axis=1, padtype="line"
    )
    signal += rng.normal(0, 2, signal.shape)
    return replace(
        narrow,
        signal=signal.astype(np.float32),
        sfreq=RATE,
        channels=tuple(f"E{n}" for n in range(N_CHANNELS)),
    )


def megabytes(pid: int | None = None) -> float:
    return psutil.Process(pid).memory_info().rss / 1e6


def percentiles(figures: dict[str, Any]) -> list[str]:
    """The median and the 99th percentile."""
    return [f"{figures[name]:.2f}" for name in ("p50", "p99")]


def memory_over_two_hours(detector: Detector, recording: Recording, folder: Path) -> str:
    """Loop a recording through a session that follows its flashes, and saves it."""
    session = Session(
        unstored(folder, model=detector, options={"language": None, "stop": None}), load_config()
    )
    disk, flashes, length, sizes = Disk(session.profile), recording.flashes, recording.signal.shape[1], []

    def send(event: Event, moment: float) -> None:
        for effect in session.run(event, moment):
            if isinstance(effect, Storage):
                disk.carry_out(effect)

    send(Connected(SourceInfo(recording.name, RATE, recording.channels)), 0)
    for first in range(0, 7200 * RATE, length):
        due = deque((row, row == rows[-1]) for rows in flashes.trials() for row in rows)
        for at in range(0, length, 64):
            stamps = (first + np.arange(at, min(at + 64, length))) / RATE
            send(Samples(recording.signal[:, at : at + 64], stamps), stamps[-1])
            while due and (moment := first / RATE + flashes.onset[due[0][0]]) <= stamps[-1]:
                row, last = due.popleft()
                send(ExternalFlash(flashes.lit_labels(row), moment), stamps[-1])
                if last:
                    send(TrialEnded(), stamps[-1])
        time.sleep(0.3)  # In real time the disk keeps up.
        sizes.append(megabytes())
    disk.close()
    return f"{sizes[-1] - sizes[len(sizes) // 12]:+.1f}"


@contextmanager
def server(model: Path) -> Iterator[tuple[int, str]]:
    options = ["--port", "0", "--no-browser", "--json", "--out", str(model / "sessions")]
    with subprocess.Popen(
        [sys.executable, "-m", "p300net", "serve", str(model), *options], stdout=subprocess.PIPE
    ) as process:
        try:
            assert process.stdout is not None
            yield process.pid, json.loads(process.stdout.readline())["url"]
        finally:
            process.terminate()


async def client_latency(
    url: str, outlet: pylsl.StreamOutlet, recording: Recording, span: float
) -> list[float]:
    """From pushing the chunk that completes an epoch into LSL, to reading its score off the WebSocket."""
    latencies, start = list[float](), now()
    pushed: list[float] = []
    needs: dict[int, list[int]] = {}
    trial: dict[str, Any] = {}

    async def listen(socket: aiohttp.ClientWebSocketResponse) -> None:
        async for frame in socket:
            received, message = time.perf_counter(), frame.json()
            if message["type"] == "trial":
                trial.update(message)
            elif message["type"] == "score":
                latencies.append(received - pushed[needs[message["trial"]].pop(0)])

    async with aiohttp.ClientSession() as http, http.ws_connect(url.replace("/?", "/v1/ws?")) as socket:
        listener = asyncio.create_task(listen(socket))
        for number in range(min(75 * RATE, recording.signal.shape[1]) // CHUNK):
            samples = np.arange(number * CHUNK, (number + 1) * CHUNK)
            await asyncio.sleep(start + samples[-1] / RATE - now())
            data, stamps = (
                np.ascontiguousarray(recording.signal[:, samples].T),
                (start + samples / RATE).tolist(),
            )
            pushed.append(time.perf_counter())
            outlet.push_chunk(data, stamps)
            if number == 5 * RATE // CHUNK:
                await socket.send_json({"type": "start", "mode": "free"})
            elif number % 8 == 0 and trial.get("flashes"):
                needs.setdefault(trial["trial"], []).append((int(samples[0] + span * RATE) + 1) // CHUNK)
                await socket.send_json(
                    {
                        "type": "flash",
                        "trial": trial["trial"],
                        "lit": trial["flashes"].pop(0),
                        "time": stamps[0],
                    }
                )
                if not trial["flashes"]:
                    await socket.send_json({"type": "trial_end", "trial": trial["trial"]})
        listener.cancel()
    return latencies


def main() -> None:
    parser_for(__doc__).parse_args()
    from p300net.training.run import train

    lsl.confine()
    recording, name = wide_recording("GREAT"), f"benchmark-{os.getpid()}"
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # The server takes EEG from LSL for real, and would not decode it with a model marked as simulated.
        train([replace(recording, simulated=False)], load_config(), folder)
        detector = Detector.load(folder)
        engine = replay(detector, [recording] * 3, DecodeOptions(), chunk=CHUNK)[1]
        info = pylsl.StreamInfo(name, "EEG", N_CHANNELS, RATE, "float32", name)
        info.set_channel_labels(list(recording.channels))
        outlet, started = pylsl.StreamOutlet(info), time.perf_counter()
        with server(folder) as (pid, url):
            ready = time.perf_counter() - started
            client = asyncio.run(client_latency(url, outlet, recording, detector.times[-1]))
            size = megabytes(pid)
            torch = any("libtorch" in region.path for region in psutil.Process(pid).memory_maps())
        rows = [
            ["last sample to key probabilities", *percentiles(latency_ms(engine))],
            ["push into LSL to the score at a WebSocket client", *percentiles(latency_ms(client))],
        ]
        record("live.latency", ["Latency, ms", "Median", "99th percentile"], rows)
        rows = [
            ["seconds until it listens, with its model loaded", f"{ready:.1f}"],
            ["memory in free typing, MB", f"{size:.0f}"],
            ["torch is loaded", "yes" if torch else "no"],
            [
                "growth from ten minutes to two hours of accelerated replay, MB",
                memory_over_two_hours(detector, recording, folder),
            ],
        ]
    record("live.server", ["The server", "Measured"], rows)


if __name__ == "__main__":
    main()
