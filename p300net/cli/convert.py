"""Write recordings as FIF or BIDS, with their flash tables."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from p300net.cli.options import add_files, read_files
from p300net.cli.output import emit


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser, "train")
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="PATH",
        help="NAME_raw.fif, NAME-epo.fif, or a new folder for BIDS",
    )


def run(args: Namespace) -> None:
    from p300net.io.convert import check_free, convert

    check_free(args.out)
    paths = [str(path) for path in convert(read_files(args), args.out)]
    emit(args, {"paths": paths}, f"Saved {' and '.join(paths)}.")
