"""Options that several commands share."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace, _ActionsContainer
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from p300net.cli.output import note
from p300net.decoding import DEFAULT_STOP
from p300net.errors import BLANK

if TYPE_CHECKING:
    from p300net.recording import Recording
    from p300net.spelling.offline import DecodeOptions

Number = TypeVar("Number", int, float)


def within(kind: type[Number], least: Number, most: Number) -> Callable[[str], Number]:
    """An argument type for a number in a range."""

    def parse(text: str) -> Number:
        try:
            if least <= (value := kind(text)) <= most:
                return value
        except ValueError:
            pass
        noun = "a whole number" if kind is int else "a number"
        raise ArgumentTypeError(f"must be {noun} from {least} to {most}, but is '{text}'")

    return parse


def assignment(text: str) -> tuple[str, str]:
    old, _, new = text.partition("=")
    if not old or not new:
        raise ArgumentTypeError(f"must be two words joined by =, but is '{text}'")
    return old, new


def add_model(parser: ArgumentParser, or_blank: bool = True) -> None:
    blank = "; or blank, to start with no calibration" * or_blank
    parser.add_argument("model", metavar="MODEL", help=f"a model.onnx, or the folder of a run{blank}")


def add_rename(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--rename",
        type=assignment,
        action="append",
        default=[],
        metavar="OLD=NEW",
        help="call a channel by another name; repeatable",
    )


def comma_separated(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def event_names(text: str) -> tuple[str, ...]:
    return tuple(name for name in comma_separated(text) if name not in ("", BLANK))


def unless_blank(text: str) -> str | None:
    return None if text == BLANK else text


def add_files(
    parser: ArgumentParser,
    part: str | None,
    *,
    nargs: str = "+",
    labels: bool = True,
    meaning: str = "together, one data set",
) -> None:
    parser.add_argument(
        "files",
        nargs=nargs,
        metavar="FILE",
        help=f"recordings, folders of them or moabb:DATASET:PERSON; {meaning}",
    )
    parser.add_argument("--trials", metavar="1-3,5", help="use only these, counted on through the files")
    if part:
        parser.add_argument(
            "--part",
            choices=("train", "test"),
            default=part,
            help=f"of a file that holds both (default: {part})",
        )
    else:
        parser.set_defaults(part=None)
    group = parser.add_argument_group("what a file does not say")
    if labels:
        group.add_argument("--text", help="what was spelled, a key for each trial")
    else:
        parser.set_defaults(text=None)
    group.add_argument("--rate", type=within(float, 1.0, 100_000.0), metavar="HZ", help="the sampling rate")
    group.add_argument("--unit", choices=("V", "mV", "uV", "nV"), help="of the numbers in the file")
    group.add_argument(
        "--channel-names",
        type=comma_separated,
        default=(),
        metavar="A,B,...",
        help="a few of the channels' own labels, to pick them; or a name for each EEG channel, or for every column",
    )
    add_rename(group)
    group.add_argument(
        "--grid",
        type=unless_blank,
        metavar="7x7|NAME|YAML",
        help="the keyboard that the flash codes refer to",
    )
    group.add_argument("--order", choices=("rows", "columns"), help="which the codes count first")
    group.add_argument(
        "--events",
        type=unless_blank,
        metavar="NAME",
        help="the column, channel, stream or array with the flashes",
    )
    group.add_argument(
        "--target", type=event_names, default=(), metavar="EVENT,...", help="the events that are targets"
    )
    group.add_argument(
        "--non-target", type=event_names, default=(), metavar="EVENT,...", help="and those that are not"
    )
    group.add_argument(
        "--ignore",
        type=event_names,
        default=(),
        metavar="EVENT,...",
        help="events, or whole columns, channels or streams, that are no flashes; '*' is all the others",
    )
    group.add_argument(
        "--trial-boundaries",
        type=unless_blank,
        metavar="stated|pauses|N",
        help="take the trials from the file's numbers or marks, from its pauses, or as N flashes each",
    )
    group.add_argument("--stream", metavar="NAME", help="the EEG stream of a file that has several")
    group.add_argument("--signal", metavar="NAME", help="the EEG array of a MATLAB or NumPy file")
    group.add_argument("--board", metavar="NAME", help="the board that a BrainFlow dump is from")
    group.add_argument("--transpose", action="store_true", help="the table has a row for each channel")
    group.add_argument(
        "--clock-offset",
        type=within(float, -1e11, 1e11),
        metavar="S",
        help="to add to the markers' timestamps",
    )
    group.add_argument(
        "--epoch-start",
        type=within(float, -10.0, 10.0),
        metavar="S",
        help="of an array's epochs, from their flash",
    )


def read_options(args: Namespace) -> dict[str, Any]:
    """The keywords for `read_dataset`."""
    from p300net.io.options import ReadOptions

    names = ("trials", "text", *(field.name for field in fields(ReadOptions) if field.repr))
    return {**{name: getattr(args, name) for name in names}, "rename": dict(args.rename)}


def read_files(args: Namespace, flashless: bool = False, needs_trials: bool = True) -> list[Recording]:
    from p300net.io.dataset import read_dataset
    from p300net.recording import divided_by_pauses

    recordings = read_dataset(
        args.files, flashless=flashless, needs_trials=needs_trials, **read_options(args)
    )
    for convention in dict.fromkeys(recording.convention for recording in recordings if recording.convention):
        note(f"Events: {convention}.")
    if divided_by_pauses(recordings):
        note("Trials: inferred from the pauses.")
    return recordings


def _probability(text: str) -> float:
    try:
        return within(float, 0.5, 0.9999)(text)
    except ArgumentTypeError as error:
        raise ArgumentTypeError(f"{error}. Put --stop after the files, or give it a probability") from None


def add_aids(parser: _ActionsContainer, stop: _ActionsContainer | None = None) -> None:
    """The options that make typing faster."""
    (stop or parser).add_argument(
        "--stop",
        nargs="?",
        type=_probability,
        const=DEFAULT_STOP,
        metavar="P",
        help=f"select once a key is this probable (P defaults to {DEFAULT_STOP})",
    )
    parser.add_argument(
        "--language", metavar="CODE", help="favour likely keys by this language's words, such as en or es"
    )
    parser.add_argument("--own-text", type=Path, metavar="FILE", help="favour the words of this text")
    parser.add_argument(
        "--adapt",
        action=BooleanOptionalAction,
        help="keep learning from the selections, or use the model as it is; the saved model is not changed",
    )


def add_language_model(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--language-model",
        metavar="NAME|FOLDER",
        help="predict with a causal model too, such as HuggingFaceTB/SmolLM2-135M, which is fetched and converted "
        "once; or none",
    )


def language_model(args: Namespace, fetch: bool = False) -> dict[str, str | None]:
    """The setting that `--language-model` gives, if it is given. With `fetch`, the model is made ready."""
    if args.language_model in (None, "none"):
        return {"language_model": None} if args.language_model else {}
    from p300net.writing.causal.store import install, lasting_name

    if fetch:
        install(args.language_model)
    return {"language_model": lasting_name(args.language_model)}


def add_decoding(parser: ArgumentParser) -> None:
    length = parser.add_mutually_exclusive_group()
    length.add_argument(
        "--repetitions",
        type=within(int, 1, 1000),
        metavar="N",
        help="use the first N of each trial (default: all)",
    )
    add_aids(parser, length)


def decode_options(args: Namespace) -> DecodeOptions:
    from p300net.spelling.offline import DecodeOptions

    return DecodeOptions(args.repetitions, args.stop, args.language, args.own_text, bool(args.adapt))


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=within(int, 0, 2**31), metavar="N", help="for everything random (default: 0)"
    )


def is_experiment(args: Namespace) -> bool:
    """A `serve` that names a model or another program's flashes is one, and is not for the last person."""
    return args.person is None and bool(args.no_person or args.model or args.markers)


def last_person_applies(args: Namespace) -> bool:
    """Whether `serve` comes back as the last person. Simulated or replayed EEG must not type into their text."""
    is_live = not args.source.lower().startswith(
        ("simulator", "file:", "brainflow:synthetic", "brainflow:playback")
    )
    return args.person is None and is_live and not is_experiment(args)
