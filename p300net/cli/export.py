"""Rebuild a run's model.onnx from its checkpoint."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from p300net.cli.output import emit


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder of a run")
    parser.add_argument("--model", metavar="FILE.py:CLASS", help="the run's network, if it is your own")


def run(args: Namespace) -> None:
    from p300net.training.checkpoint import CHECKPOINT_FILE, Checkpoint
    from p300net.training.export import TOLERANCE, export

    path = export(Checkpoint.load(args.folder / CHECKPOINT_FILE, args.model), args.folder)
    emit(args, {"path": str(path)}, f"Saved {path}. Its scores match torch's to {TOLERANCE:g}.")
