"""Run the live speller, and open its page."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from p300net.cli.options import add_aids, add_rename, assignment, comma_separated, within
from p300net.cli.output import emit, note
from p300net.errors import InputError, warn

if TYPE_CHECKING:
    from p300net.profiles.profile import Profile
    from p300net.profiles.register import Profiles

_SETTINGS = ("keyboard", "paradigm", "repetitions", "display_lag_ms", "stop", "language", "adapt")
#: These do not pass from one user to the next.
_PERSONAL = {"keyboard", "language"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", metavar="MODEL", help="a saved model, or blank (the default)")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("sessions"),
        metavar="DIR",
        help="for recordings and models, when no person is chosen (default: sessions)",
    )
    who = parser.add_mutually_exclusive_group()
    who.add_argument(
        "--person", metavar="NAME", help="who is typing; a new name adds them (default: the last one)"
    )
    who.add_argument("--no-person", action="store_true", help="do not come back as the last person")
    parser.add_argument(
        "--keystrokes",
        nargs="?",
        const="line",
        choices=("line", "direct"),
        help="type into the window that has the focus: each line at Enter (the default), or each key",
    )
    parser.add_argument("--config", metavar="NAME|YAML", help="for training after a calibration")
    parser.add_argument(
        "--init", type=Path, metavar="DIR", help="a run on other people, which a calibration fine-tunes"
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
    outlets = signal.add_mutually_exclusive_group()
    outlets.add_argument(
        "--no-lsl-out", action="store_true", help="send no flashes or selections as LSL markers"
    )
    outlets.add_argument("--lsl-out", action="store_true", help="send them even for a person")
    speller = parser.add_argument_group("the speller (the page's settings have these and more)")
    speller.add_argument("--keyboard", metavar="NAME|YAML", help="paper (default), everyday or classic")
    speller.add_argument(
        "--paradigm",
        help="checkerboard, row-column, single, or adaptive (free typing's default)",
    )
    speller.add_argument(
        "--repetitions",
        type=int,
        metavar="N",
        help="for each key in calibration (default: 5), and in typing unless --stop is given too",
    )
    add_aids(speller)
    speller.add_argument(
        "--display-lag-ms", type=float, metavar="MS", help="the screen's measured delay (default: 0)"
    )
    server = parser.add_argument_group("the server")
    server.add_argument(
        "--host", default="127.0.0.1", help="any address but this default needs P300NET_TOKEN"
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
    server.add_argument("--no-browser", action="store_true", help="do not open the page")


def run(args: Namespace, strength: float = 1.0, home: Path | None = None) -> None:
    import asyncio

    from p300net.config import load_config
    from p300net.decoding.blank import load_model
    from p300net.online.acquisition import lsl
    from p300net.online.acquisition.sources.choice import source_opener
    from p300net.online.host import Host
    from p300net.online.people import ProfileSwitcher
    from p300net.online.server.access import Access
    from p300net.online.server.serving import serving
    from p300net.profiles.register import Profiles
    from p300net.profiles.storage import unstored
    from p300net.session.machine import Session

    lsl.confine(args.lsl_network)
    access = Access(args.host, os.environ.get("P300NET_TOKEN"), args.allow_origin)
    opener = source_opener(
        args.source,
        stream=args.stream,
        channel_names=args.channel_names,
        board_options=dict(args.board_option),
        strength=strength,
    )
    fixed = {name: getattr(args, name) for name in _SETTINGS if getattr(args, name) is not None}
    if args.repetitions and not args.stop:
        fixed["stop"] = None
    # A mistake in these should show now, not after the person has calibrated.
    if args.config:
        load_config(args.config)
    if args.keystrokes:
        _check_keystrokes(args)
    if args.init and not (args.init / "checkpoint.ckpt").is_file():
        raise InputError(f"--init must be the folder of a run, but {args.init} has no checkpoint.ckpt.")
    training = [f"--{name}={getattr(args, name)}" for name in ("config", "init") if getattr(args, name)]
    profiles, model = Profiles(home), load_model(args.model) if args.model else None
    profile = _person(args, profiles, fixed)
    shared = {name: fixed[name] for name in fixed.keys() - _PERSONAL}
    guest = partial(unstored, args.out, model=model, options=shared if profile else fixed)
    profile = profile or guest(own_text=args.own_text)
    folder, whose = profile.sitting, f" of {profile.name}" if profile.name else ""
    host = Host(Session(profile, load_config(), dict(args.rename), args.keystrokes), training)
    switcher = ProfileSwitcher(host, profiles, guest, args.out, shared)
    given = [*fixed, *(name for name in ("stream", "channel_names") if getattr(args, name))]

    async def serve() -> None:
        markers = {
            "markers_in": args.markers,
            "markers_out": False if args.no_lsl_out else args.lsl_out or None,
        }
        async with serving(host, switcher, opener, access, args.port, fixed=given, **markers) as url:
            emit(
                args,
                {"url": url, "folder": str(folder), "person": profile.name},
                f"The speller{whose} is at {url}\nRecordings go to {folder}. Ctrl-C stops it.",
            )
            if not args.no_browser:
                _open_browser(url, access.token)
            await asyncio.Event().wait()

    asyncio.run(serve())


def _person(args: Namespace, profiles: Profiles, fixed: dict[str, Any]) -> Profile | None:
    from p300net.profiles import storage

    # A command that names a model or another program's flashes is an experiment, which is not for the last person.
    name = (
        args.person
        if args.person is not None or args.no_person or args.model or args.markers
        else profiles.last
    )
    if name is None:
        return None
    if not profiles.find(name):
        profiles.add(name, **fixed)
        note(f"{name} is new here, and has been added.")
    profile = profiles.open(name, fixed, args.own_text)
    if args.person:
        storage.configure(profile, fixed)
    if args.model:
        storage.use_model(profile, Path(args.model) if Path(args.model).exists() else None)
    profiles.set_last(profile.name)
    return profile


def _check_keystrokes(args: Namespace) -> None:
    """Whoever shows the flashes could steer the selections, so that must be this machine's own page."""
    from p300net.online.outputs import keystrokes
    from p300net.online.server.access import is_loopback

    others = {
        "--host": not is_loopback(args.host),
        "--allow-origin": args.allow_origin,
        "--markers": args.markers,
        "--lsl-network": args.lsl_network,
    }
    if given := [option for option, value in others.items() if value]:
        raise InputError(
            f"--keystrokes cannot go with {given[0]}, since others could then type here. Drop one."
        )
    keystrokes.send([])
    if os.environ.get("WAYLAND_DISPLAY"):
        warn(
            "This is a Wayland desktop, where only X11 programs get the keystrokes. Log in with X11 for the rest."
        )


def _open_browser(url: str, token: str | None) -> None:
    import threading
    import webbrowser
    from urllib.parse import urlencode

    address = f"{url}?{urlencode({'token': token})}" if token else url
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
