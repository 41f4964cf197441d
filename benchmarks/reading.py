"""Time and peak memory of reading and cutting a simulated file of Competition III's size, and multiples."""

import time
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.io import savemat

from benchmarks.common import parser_for, peak_bytes
from benchmarks.results import record
from p300net.analysis.summary import summarise
from p300net.config import load_config
from p300net.io.dataset import read
from p300net.preprocessing.epochs import epoch_times, extract_epochs

N_KEYS, N_SAMPLES, N_CHANNELS = 85, 7794, 64


def write_competition_iii(path: Path, n_keys: int = N_KEYS, dtype: type = np.float32) -> None:
    """White noise, with a small bump after each target."""
    rng = np.random.default_rng(0)
    code = np.zeros((n_keys, N_SAMPLES), dtype=np.float32)
    order = rng.permuted(np.tile(np.arange(1, 13), (n_keys, 15, 1)), axis=2).reshape(n_keys, 180)
    for offset in range(24):
        code[:, offset : 180 * 42 : 42] = order
    flag = np.isin(code, (2, 9)).astype(np.float32)
    signal = 10 * rng.standard_normal((N_CHANNELS, N_SAMPLES, n_keys), dtype=np.float32).T
    signal[:, :, :16] += np.roll(flag, 60, axis=1)[:, :, None]
    savemat(
        path,
        {
            "Signal": signal.astype(dtype, copy=False),
            "StimulusCode": code,
            "StimulusType": flag,
            "Flashing": np.sign(code),
        },
    )


def work(path: Path) -> None:
    config, recording = load_config(), read(path)
    summarise([recording])
    extract_epochs(recording, recording.channels, config.filter, epoch_times(config.epoch, []))


def measure(path: Path, small: Path) -> tuple[float, int]:
    work(small)  # So that the imports are paid for.
    before, start = peak_bytes(), time.process_time()
    work(path)
    return time.process_time() - start, peak_bytes() - before


def main() -> None:
    parser_for(__doc__).parse_args()
    rows = []
    with TemporaryDirectory() as scratch:
        path, small = Path(scratch) / "large.mat", Path(scratch) / "small.mat"
        write_competition_iii(small, 1)
        for factor, dtype in ((1, np.float32), (3, np.float32), (10, np.float32), (10, np.float64)):
            write_competition_iii(path, factor * N_KEYS, dtype)
            with get_context("spawn").Pool(1) as fresh:
                seconds, peak = fresh.apply(measure, (path, small))
            signal = 4 * factor * N_KEYS * N_SAMPLES * N_CHANNELS
            sizes = [f"{size / 1e9:.2f}" for size in (path.stat().st_size, peak)]
            label = f"{factor}x" + ", saved as doubles" * (dtype is np.float64)
            rows.append([label, *sizes, f"{peak / signal:.1f}", f"{seconds:.1f}"])
    record(
        "reading",
        ["Size", "File, GB", "Peak memory, GB", "Peak over the float32 signal", "CPU seconds"],
        rows,
    )


if __name__ == "__main__":
    main()
