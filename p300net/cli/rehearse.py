"""Simulate free typing with a person's recorded responses, to see how fast they would be."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from p300net.cli.options import (
    add_aids,
    add_files,
    add_language_model,
    add_model,
    add_seed,
    language_model,
    read_files,
    within,
)
from p300net.cli.output import emit, fields, progress_bar
from p300net.decoding import DEFAULT_STOP

_CAVEAT = (
    "This is a simulation. The responses are real, but were recorded under other flashes: it cannot know how the "
    "person responds to this schedule. Flashes last whole frames of a 60 Hz screen. "
    "The time to find a key, {search:g} s, is an assumption: see --search."
)
_ENOUGH = 100
_FEW = " With only {count} selections, much is chance: give more sentences, or try another --seed."


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    add_files(parser, "test", meaning="labelled, and not trained on")
    parser.add_argument(
        "--sentences", type=Path, required=True, metavar="FILE.txt", help="to copy, one on each line"
    )
    parser.add_argument(
        "--pause",
        type=within(float, 0.1, 60.0),
        metavar="S",
        help="between all keys (default: as in free typing)",
    )
    parser.add_argument(
        "--search",
        type=within(float, 0.0, 60.0),
        default=2.0,
        metavar="S",
        help="the median time that the person takes to find a key, up to 60 (default: 2, which is an assumption)",
    )
    parser.add_argument("--keyboard", metavar="NAME|YAML", help="(default: the language's everyday one)")
    parser.add_argument(
        "--paradigm",
        default="adaptive",
        choices=("adaptive", "checkerboard", "row-column", "single"),
        help="(default: adaptive)",
    )
    aids = parser.add_argument_group(
        "aids",
        "As for a person, --stop, --language en and --adapt are on by default; --language none is no prediction.",
    )
    add_aids(aids)
    add_language_model(aids)
    parser.set_defaults(stop=DEFAULT_STOP, language="en", adapt=True)
    add_seed(parser)


def run(args: Namespace) -> None:
    from p300net.analysis.rehearsal.copying import read_sentences
    from p300net.analysis.rehearsal.rehearsal import Rehearsal, Setup
    from p300net.decoding.blank import load_model
    from p300net.yaml_files import CONFIGS, locate

    settings = {
        "language": args.language,
        "typing_paradigm": args.paradigm,
        "stop": args.stop,
        "adapt": args.adapt,
        **language_model(args, fetch=True),
    }
    if args.keyboard:  # As a file, since the name everyday stands for that of the language.
        settings["keyboard"] = str(locate(args.keyboard, CONFIGS / "keyboards", "keyboard"))
    setup = Setup(settings, args.own_text, args.pause, args.seed or 0, search=args.search)
    rehearsal = Rehearsal(load_model(args.model), read_files(args, needs_trials=False), setup)
    sentences = read_sentences(args.sentences, rehearsal.profile.keyboard.keys)
    with progress_bar("Typing") as progress:
        totals = rehearsal.type(sentences, progress)
    figures, check = totals.figures(), rehearsal.check()
    styles = (".1f", ".1f", ".2f", ".1%")
    names = ("Characters a minute", "Flashes a character", "Selections a character", "Wrong selections")
    rows = {
        name: "none typed" if value is None else format(value, style)
        for name, value, style in zip(names, figures.values(), styles, strict=True)
    }
    rows["Sentences"] = f"{totals.sentences}, of which {totals.given_up} were given up"
    for name, found in (check or {}).items():
        rows[f"The file's own flashes, {name}"] = (
            f"{found['keys_right']:.0%} right in {found['flashes_per_key']:.0f} flashes a key"
        )
    caveat = (
        _CAVEAT.format(search=args.search)
        + " The learner meets the same epochs again and again, which flatters it." * rehearsal.learns
        + _FEW.format(count=totals.selections) * (totals.selections < _ENOUGH)
    )
    result = {
        **figures,
        **vars(totals),
        "typed": rehearsal.typed,
        "check": check,
        "n_trained_on": rehearsal.n_trained_on,
        "simulated": True,
    }
    emit(args, {**result, "note": caveat}, f"{fields(rows)}\n\n{caveat}")
