"""What the learner costs in time and memory over a long sitting, on simulated EEG."""

import time
import warnings

import numpy as np

from benchmarks.common import parser_for
from benchmarks.live import CHUNK, megabytes, percentiles, wide_recording
from benchmarks.results import record
from p300net.analysis.replay import replay
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import Blank, suited_to, wide_epochs
from p300net.decoding.decoder import Decoder
from p300net.errors import InputWarning
from p300net.metrics import latency_ms
from p300net.paradigms.layout import layout_in
from p300net.recording import Recording
from p300net.simulation import simulate
from p300net.spelling.offline import DecodeOptions
from p300net.spelling.speller import Speller
from p300net.writing.editor import Editor
from p300net.writing.prediction import Predictor

STOP = DecodeOptions(stop=DEFAULT_STOP)


def sitting(recording: Recording, n_keys: int) -> list[str]:
    """The recording's trials over and over, each epoch with half of a random other one added."""
    blank, flashes, rng = suited_to(Blank(), [recording]), recording.flashes, np.random.default_rng(0)
    speller, epochs, trials = (
        Speller(Decoder(blank, stop=DEFAULT_STOP), Predictor(Editor())),
        wide_epochs(blank, recording),
        flashes.trials(),
    )
    seconds, sizes = [], []
    for number in range(n_keys):
        speller.begin(flashes.keys, flashes.sequence_length, layout_in(flashes))
        for row in trials[number % len(trials)]:
            speller.add(flashes.lit[row], speller.read(epochs[row] + 0.5 * epochs[rng.integers(len(epochs))]))
            if speller.done:
                break
        start = time.perf_counter()
        speller.finish()
        speller.revise()
        seconds.append(time.perf_counter() - start)
        sizes.append(megabytes())
    latency = latency_ms(replay(blank, [recording], STOP, chunk=CHUNK)[1])
    return [
        f"{len(recording.channels)} channels, {n_keys:,} keys",
        *(f"{value:.2f}" for value in (np.median(seconds[100:150]), np.median(seconds[-50:]), max(seconds))),
        f"{np.median(sizes[-50:]) - np.median(sizes[100:150]):+.1f}",
        *percentiles(latency),
    ]


def main() -> None:
    parser_for(__doc__).parse_args()
    warnings.simplefilter("ignore", InputWarning)
    text = "THE_QUICK_BROWN_FOX_JUMPS"
    rows = [sitting(simulate(text, strength=1.5), 2000), sitting(wide_recording(text), 200)]
    header = [
        "Sitting",
        "An update, s: keys 101 to 150",
        "the last 50",
        "the longest",
        "Memory's growth between those, MB",
        "A score, ms: median",
        "99th percentile",
    ]
    record("learning", header, rows)


if __name__ == "__main__":
    main()
