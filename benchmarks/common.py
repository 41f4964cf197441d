"""What the benchmarks share."""

from collections.abc import Sequence

from p300net.config import Config
from p300net.decoding.detector import Detector
from p300net.recording import Recording


def train_detector(recordings: Sequence[Recording], config: Config) -> Detector:
    """Train and export in memory."""
    from p300net.training.export import to_onnx
    from p300net.training.pipeline import fit_detector

    return Detector(to_onnx(fit_detector(recordings, config).checkpoint), config.model)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print Markdown, as the docs hold it."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
