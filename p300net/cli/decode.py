"""Spell what recordings hold, without reading their labels."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from p300net.cli.options import add_decoding, add_files, add_model, decode_options, read_files
from p300net.cli.output import emit, note

if TYPE_CHECKING:
    from p300net.spelling.offline import Decoded


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    add_files(parser, "test", labels=False)
    add_decoding(parser)


def run(args: Namespace) -> None:
    from p300net.decoding.blank import load_model
    from p300net.spelling.offline import decode

    decoded = decode(load_model(args.model), read_files(args), decode_options(args))
    emit(args, decoded.to_json(), describe(decoded))


def describe(decoded: Decoded) -> str:
    no_keys = f"The lit keys are unknown, so there is no text. --json gives the {len(decoded.scores)} scores."
    for number, selection in enumerate(decoded.selections or [], start=1):
        if selection.key is None:
            note(f"Trial {number} selected no key.")
        elif selection.guess:
            note(f"Trial {number}: {selection.key} is a guess, with probability {selection.probability:.2f}.")
    if empty := sum(selection.key is None for selection in decoded.selections or []):
        count = len(decoded.selections or [])
        note(f"{empty} of the {count} trials selected no key.")
    if decoded.revised not in (None, decoded.text):
        note(f"With all that was learnt by the end: {decoded.revised}")
    return no_keys if decoded.text is None else decoded.text
