"""Wall-clock time of whole commands, start-up included."""

import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from benchmarks.cases import data_folder
from benchmarks.common import print_table


def main() -> None:
    rows = []
    with TemporaryDirectory() as scratch:
        commands = {
            "`--help`": ["--help"],
            "`train`, 900 epochs of 8 channels": [
                "train",
                str(data_folder() / "guger/s8.mat"),
                "--out",
                scratch,
            ],
            "`demo`": ["demo"],
        }
        for label, arguments in commands.items():
            start = time.perf_counter()
            subprocess.run([sys.executable, "-m", "p300net", *arguments], check=True, capture_output=True)
            rows.append([label, f"{time.perf_counter() - start:.2f}"])
    print_table(["command", "seconds"], rows)


if __name__ == "__main__":
    main()
