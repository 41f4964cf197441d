"""Calibrate and spell with a simulated person."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from p300net.cli import serve
from p300net.cli.evaluate import describe
from p300net.cli.options import add_seed, within
from p300net.cli.output import emit, note, progress_bar
from p300net.files import owner_only


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--strength",
        type=within(float, 0.0, 100.0),
        default=1.0,
        metavar="X",
        help="of the simulated P300 (default: 1)",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="keep the run in this folder")
    parser.add_argument("--live", action="store_true", help="open the speller page with the simulated person")
    parser.add_argument(
        "--lsl-out",
        action=BooleanOptionalAction,
        default=False,
        help="with --live, send LSL markers (default: no)",
    )
    parser.add_argument(
        "--no-browser", action="store_true", help="with --live, only print the page's address"
    )
    add_seed(parser)


def run(args: Namespace) -> None:
    if args.live:
        _live(args)
    else:
        _offline(args)


def _live(args: Namespace) -> None:
    from p300net.cli.launch import serve_here
    from p300net.online.desktop.terminal import printing_in_background

    parser = ArgumentParser()
    serve.add_arguments(parser)
    with owner_only(), TemporaryDirectory() as scratch, printing_in_background():
        options = ["--source", "simulator", "--port", "0", "--out", str(args.out or scratch)]
        options += ["--lsl-out"] * args.lsl_out + ["--no-browser"] * args.no_browser
        serve_here(
            parser.parse_args(options, Namespace(json=args.json)), strength=args.strength, home=Path(scratch)
        )


def _offline(args: Namespace) -> None:
    note("Calibrating on 25 keys of simulated EEG, on the 8x9 checkerboard.")
    from p300net.analysis.evaluation import evaluate
    from p300net.config import load_config
    from p300net.decoding.detector import Detector
    from p300net.simulation import TEST_TEXT, simulate
    from p300net.spelling.offline import DecodeOptions
    from p300net.training.run import train

    config = load_config(seed=args.seed)
    with TemporaryDirectory() as scratch, progress_bar("Training") as progress:
        folder = args.out or Path(scratch)
        info = train([simulate(seed=config.seed, strength=args.strength)], config, folder, progress=progress)
        detector = Detector.load(folder)
    result = evaluate(
        detector, [simulate(TEST_TEXT, seed=config.seed + 1, strength=args.strength)], DecodeOptions()
    )
    lines = [
        info.validation.summary,
        f"\nSpelling {TEST_TEXT}:",
        describe(result),
        "\nThis EEG is simulated: the figures say nothing about real people.",
    ]
    emit(args, {**vars(result), "simulated": True}, "\n".join(lines))
