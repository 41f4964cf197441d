"""Spell what recordings hold, without reading their labels."""

from argparse import ArgumentParser, Namespace

from p300net.cli.options import add_decoding, add_files, add_model, read_files
from p300net.cli.output import emit


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    add_files(parser, "test", labels=False)
    add_decoding(parser)


def run(args: Namespace) -> None:
    from p300net.decoding.detector import Detector
    from p300net.decoding.offline import decode

    decoded = decode(Detector.load(args.model), read_files(args), args.repetitions)
    no_keys = f"The lit keys are unknown, so there is no text. --json gives the {len(decoded.scores)} scores."
    emit(args, decoded.to_json(), no_keys if decoded.text is None else decoded.text)
