"""Wall-clock time of whole commands, start-up included."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

from benchmarks.cases import data_folder
from benchmarks.common import parser_for
from benchmarks.results import record


def seconds(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "p300net", *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


@contextmanager
def busy_process() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as process:
        try:
            yield
        finally:
            process.kill()


def main() -> None:
    parser_for(__doc__).parse_args()
    with TemporaryDirectory() as scratch:
        train = ["train", str(data_folder() / "guger/s8.mat"), "--out", scratch, "--overwrite"]
        times = {"`--help`": seconds("--help"), "`train`, 900 epochs of 8 channels": seconds(*train)}
        with busy_process():
            times["the same beside one busy process"] = seconds(*train)
        times["`demo`"] = seconds("demo")
    rows = [[label, f"{value:.{2 if value < 1 else 1}f}"] for label, value in times.items()]
    record("commands", ["Command", "Seconds"], rows)


if __name__ == "__main__":
    main()
