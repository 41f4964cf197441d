"""What the learner costs in time and memory over a long sitting, on simulated EEG."""

import time
import warnings

import numpy as np

from benchmarks.common import print_table
from benchmarks.live import CHUNK, megabytes, percentiles, wide_recording
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import Blank, suited_to
from p300net.decoding.decoder import DecodeOptions, Decoder
from p300net.errors import InputWarning
from p300net.online.speller.replay import replay
from p300net.recording import Recording
from p300net.simulation import simulate

STOP = DecodeOptions(stop=DEFAULT_STOP)


def sitting(recording: Recording, n_keys: int) -> list[str]:
    """The recording's trials over and over, each epoch with half of a random other one added."""
    blank, flashes, rng = suited_to(Blank(), [recording]), recording.flashes, np.random.default_rng(0)
    decoder, epochs, trials = Decoder(blank, STOP), blank.epochs(recording), flashes.trials()
    seconds, sizes = [], []
    for number in range(n_keys):
        decoder.begin(flashes.keys, flashes.sequence_length)
        for row in trials[number % len(trials)]:
            decoder.add(flashes.lit[row], decoder.read(epochs[row] + 0.5 * epochs[rng.integers(len(epochs))]))
            if decoder.done:
                break
        start = time.perf_counter()
        decoder.finish()
        decoder.settle()
        seconds.append(time.perf_counter() - start)
        sizes.append(megabytes())
    latency = replay(Decoder(blank, STOP), [recording], chunk=CHUNK)[1].milliseconds()
    return [
        f"{len(recording.channels)} channels, {n_keys:,} keys",
        *(f"{value:.2f}" for value in (np.median(seconds[100:150]), np.median(seconds[-50:]), max(seconds))),
        f"{np.median(sizes[-50:]) - np.median(sizes[100:150]):+.1f}",
        percentiles(latency),
    ]


def main() -> None:
    warnings.simplefilter("ignore", InputWarning)
    text = "THE_QUICK_BROWN_FOX_JUMPS"
    rows = [sitting(simulate(text, strength=1.5), 2000), sitting(wide_recording(text), 200)]
    print_table(["sitting", "an update, s: early", "late", "longest", "growth, MB", "a score"], rows)


if __name__ == "__main__":
    main()
