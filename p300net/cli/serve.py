"""Run the live speller, and open its page."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path

from p300net.cli.options import add_aids, add_language_model, add_rename, assignment, comma_separated, within
from p300net.decoding import DEFAULT_STOP


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "model",
        nargs="?",
        metavar="MODEL",
        help="a model.onnx, the folder of a run, or blank (default: the person's own model, or else blank; "
        "with --markers and no model, flashes are only recorded)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("sessions"),
        metavar="DIR",
        help="for recordings and models, when no person is chosen (default: sessions)",
    )
    who = parser.add_mutually_exclusive_group()
    who.add_argument(
        "--person",
        metavar="NAME",
        help="who is typing; a new name adds them, and MODEL and the speller's options but --own-text become "
        "theirs (default: the last one, or no person with MODEL, --markers, or a simulated or replayed --source)",
    )
    who.add_argument("--no-person", action="store_true", help="do not come back as the last person")
    parser.add_argument(
        "--keystrokes",
        nargs="?",
        const="line",
        choices=("line", "direct"),
        help="type into the window that has the focus: each line at Enter, or with direct, each key",
    )
    parser.add_argument("--config", metavar="NAME|YAML", help="for training after a calibration")
    parser.add_argument(
        "--init", type=Path, metavar="DIR", help="a run on other people, which a calibration fine-tunes"
    )
    unattended = parser.add_argument_group("with nobody at the computer")
    unattended.add_argument(
        "--on-call", metavar="COMMAND", help="a program to run at each call for help, so as to ring elsewhere"
    )
    unattended.add_argument(
        "--resume",
        action="store_true",
        help="for a start at log-in: if the person had not finished, go on with no notice or click "
        "(shortcut --at-login adds this itself)",
    )
    unattended.add_argument(
        "--windowless",
        action="store_true",
        help="for a shortcut: log to a file, show errors in the browser, and end once no longer in use",
    )
    signal = parser.add_argument_group("the signal")
    signal.add_argument(
        "--source", default="lsl", help="lsl (default), brainflow:BOARD, simulator or file:PATH"
    )
    signal.add_argument(
        "--stream",
        metavar="NAME",
        help="the LSL stream's name or source id (default: the only plausible one)",
    )
    signal.add_argument(
        "--channel-names",
        type=comma_separated,
        default=(),
        metavar="A,B,...",
        help="the channels to use: a few of their own labels, or a name for each in order, empty to leave one out",
    )
    signal.add_argument(
        "--board-option",
        type=assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="for BrainFlow, such as serial_port=COM3",
    )
    add_rename(signal)
    signal.add_argument(
        "--markers", metavar="NAME", help="take flashes from this LSL stream, not from the page"
    )
    signal.add_argument(
        "--lsl-network", action="store_true", help="look for LSL streams on other machines too"
    )
    signal.add_argument(
        "--lsl-out",
        action=BooleanOptionalAction,
        default=False,
        help="send flashes and selections as LSL markers, which other machines can read (default: no)",
    )
    speller = parser.add_argument_group(
        "the speller",
        "These win over settings that were saved on the page, which has more. By default, typing is as with "
        f"--stop {DEFAULT_STOP} --language en, and for a person --adapt. A weak model adapts for anyone. "
        "--language none predicts nothing.",
    )
    # Listing the folder would have every command import yaml. A test holds this text to the code.
    speller.add_argument(
        "--keyboard",
        metavar="NAME|YAML",
        help="classic, everyday, everyday_de, everyday_es, everyday_fa, everyday_fr, everyday_ru or paper; or a "
        "file (default: for a person, their language's everyday one; otherwise paper, or for --language fa or ru, "
        "its everyday one)",
    )
    speller.add_argument(
        "--paradigm",
        help="checkerboard, row-column, single or adaptive (default: adaptive in free typing, otherwise "
        "checkerboard)",
    )
    speller.add_argument(
        "--repetitions",
        type=int,
        metavar="N",
        help="for each key in calibration (default: 5); given without --stop, for each key in typing too",
    )
    add_aids(speller)
    add_language_model(speller)
    speller.add_argument(
        "--display-lag-ms", type=float, metavar="MS", help="the screen's measured delay (default: 0)"
    )
    server = parser.add_argument_group("the server")
    server.add_argument(
        "--host", default="127.0.0.1", help="(default: 127.0.0.1; any but loopback needs P300NET_TOKEN)"
    )
    server.add_argument(
        "--port",
        type=within(int, 0, 65535),
        default=8300,
        metavar="N",
        help="(default: 8300; 0 takes a free one)",
    )
    server.add_argument(
        "--allow-origin", action="append", default=[], metavar="URL", help="of another front end's page"
    )
    server.add_argument(
        "--no-browser", action="store_true", help="do not open the page, but print its address with the token"
    )


def run(args: Namespace) -> None:
    from p300net.cli.launch import launch

    launch(args)
