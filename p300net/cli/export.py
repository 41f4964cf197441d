"""Rebuild a run's model.onnx from its checkpoint."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from p300net.cli.output import emit
from p300net.errors import InputError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder of a run")
    parser.add_argument("--model", metavar="FILE.py:CLASS", help="the run's network, if it is your own")


def run(args: Namespace) -> None:
    from p300net.config import CUSTOM
    from p300net.training.checkpoint import CHECKPOINT_FILE, Checkpoint
    from p300net.training.conversion import TOLERANCE
    from p300net.training.export import export
    from p300net.training.run import locked_folder

    if args.folder.is_file():
        raise InputError(
            f"DIR is a run's folder, but {args.folder} is a file. A plain Trainer's checkpoint is exported in "
            "Python, with p300net.export."
        )
    with locked_folder(args.folder):
        checkpoint = Checkpoint.load(args.folder / CHECKPOINT_FILE, args.model)
        if args.model and CUSTOM not in checkpoint.config.members:
            raise InputError(
                f"The run in {args.folder} is of {checkpoint.config.model}, and needs no --model."
            )
        path = export(checkpoint, args.folder)
    emit(args, {"path": str(path)}, f"Saved {path}. Its scores match torch's to {TOLERANCE:g}.")
