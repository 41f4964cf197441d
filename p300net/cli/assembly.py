"""Putting a server together from the options of `serve`."""

import asyncio
import os
import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from p300net.cli.options import is_experiment, language_model, last_person_applies
from p300net.cli.output import note
from p300net.config import load_config
from p300net.decoding.blank import load_model
from p300net.errors import InputError, warn
from p300net.online.access import Access, is_loopback
from p300net.online.acquisition import lsl
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.base import Source
from p300net.online.acquisition.sources.choice import source_opener
from p300net.online.host import Host
from p300net.online.outputs import keystrokes
from p300net.online.outputs.browser import open_page
from p300net.online.people import ProfileSwitcher
from p300net.online.server.serving import serving
from p300net.online.server.watchdog import PageKeeper, beat_of, beating_on_change
from p300net.online.supervision.heartbeat import Beat, Restart
from p300net.profiles import storage
from p300net.profiles.profile import Profile
from p300net.profiles.register import Profiles
from p300net.profiles.settings import resolved
from p300net.session.events import Recover
from p300net.session.machine import Session
from p300net.training.unused_settings import refuse_requested, unused_by_config
from p300net.writing.own_text import read_own_text

_SETTINGS = ("keyboard", "paradigm", "repetitions", "display_lag_ms", "stop", "language", "adapt")
#: These do not pass from one user to the next.
_PERSONAL = {"keyboard", "language"}


class Server:
    """Making it shows the user's mistakes, and opens the person's folder."""

    def __init__(
        self,
        args: Namespace,
        access: Access,
        restart: Restart | None = None,
        strength: float = 1.0,
        home: Path | None = None,
    ) -> None:
        lsl.confine(args.lsl_network)
        self._args, self._restart = args, restart
        self._access = access
        self._opener, fixed = _opener(args, strength), _fixed(args)
        if args.keystrokes:
            _check_keystrokes(args, unattended=bool(restart or args.resume))
        if not restart:
            _check_training(args)
        training = [f"--{name}={getattr(args, name)}" for name in ("config", "init") if getattr(args, name)]
        profiles, model = Profiles(home), load_model(args.model) if args.model and not restart else None
        profile = _reopened(profiles, restart.last, fixed) if restart else _person(args, profiles, fixed)
        shared = _shared(fixed)
        guest = partial(storage.unstored, args.out, model=model, options=shared if profile else fixed)
        profile = profile or guest(own_text=args.own_text)
        self._host = Host(Session(profile, load_config(), dict(args.rename), args.keystrokes), training)
        self._switcher = ProfileSwitcher(self._host, profiles, guest, args.out, shared)
        self._given = [*fixed, *(name for name in ("stream", "channel_names") if getattr(args, name))]

    async def run(
        self,
        on_call: list[str],
        ready: Callable[[dict[str, Any]], None],
        beat: Callable[[Beat], None],
        pid: int | None = None,
        silent_since: float | None = None,
    ) -> None:
        """Until it is cancelled, or with `--windowless` until nobody needs it."""
        args, host, restart, profile = self._args, self._host, self._restart, self._host.session.profile
        keeper, over = PageKeeper(host.session), asyncio.Event()
        host.listeners.append(keeper.hear)
        silence = 0 if silent_since is None else time.monotonic() - silent_since  # This start is part of it.
        if restart:
            last = restart.last
            host.send(Recover(last.place, last.call == "asked", last.safe_for - silence))
        elif args.resume:
            host.send(Recover(profile.typing, safe_for=-silence))
        host.listeners.append(beating_on_change(host.session, beat))

        def ticked(n_clients: int) -> None:
            beat(beat_of(host.session))
            if keeper.needs_page(n_clients, now()) and is_loopback(args.host) and not args.no_browser:
                open_page(url, self._access.token)
            if args.windowless and keeper.deserted:
                over.set()

        async with serving(
            host,
            self._switcher,
            self._opener,
            self._access,
            restart.port if restart else args.port,
            markers_in=args.markers,
            markers_out=args.lsl_out,
            fixed=self._given,
            on_call=on_call,
            ticked=ticked,
            pid=pid,
        ) as url:
            ready({"url": url, "folder": str(profile.sitting), "person": profile.name})
            if not (args.no_browser or restart):
                open_page(url, self._access.token)
            await over.wait()


def check_options(args: Namespace) -> None:
    """Show the mistakes that can be found with no person's folder."""
    _opener(args)
    if args.keyboard or is_experiment(args):
        resolved(_fixed(args), args.own_text)
    else:  # Whether words can be spelt depends on the person's keyboard.
        resolved(_shared(_fixed(args)))
    _check_training(args)
    language_model(args, fetch=True)
    if args.model:
        load_model(args.model)


def _opener(args: Namespace, strength: float = 1.0) -> Callable[[], Source]:
    return source_opener(
        args.source,
        stream=args.stream,
        channel_names=args.channel_names,
        board_options=dict(args.board_option),
        strength=strength,
    )


def _fixed(args: Namespace) -> dict[str, Any]:
    """The settings that the command line gives."""
    fixed = {name: getattr(args, name) for name in _SETTINGS if getattr(args, name) is not None}
    if args.paradigm:  # Otherwise one that was saved for free typing would overrule it.
        fixed["typing_paradigm"] = args.paradigm
    return fixed | language_model(args) | ({"stop": None} if args.repetitions and not args.stop else {})


def _shared(fixed: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fixed.items() if name not in _PERSONAL}


def _person(args: Namespace, profiles: Profiles, fixed: dict[str, Any]) -> Profile | None:
    name = profiles.last if last_person_applies(args) else args.person
    if name is None:
        return None
    if not profiles.find(name):
        profiles.add(name, **fixed)
        note(f"{name} is new here, and has been added.")
    profile = profiles.open(name, fixed, _if_still_there(args.own_text) if args.resume else args.own_text)
    if args.person:
        storage.configure(profile, fixed)
    if args.model:
        storage.use_model(profile, Path(args.model) if Path(args.model).exists() else None)
    profiles.set_last(profile.name)
    return profile


def _reopened(profiles: Profiles, last: Beat, fixed: dict[str, Any]) -> Profile:
    """As they were left, since they or their settings may have been changed after the command was given."""
    own_text = _if_still_there(Path(last.own_text)) if last.own_text else None
    return profiles.open(str(last.person), fixed if last.options is None else last.options, own_text)


def _if_still_there(own_text: Path | None) -> Path | None:
    try:
        return own_text if own_text and read_own_text(own_text, None) else None
    except (InputError, OSError) as error:
        warn(f"Words are predicted without their own text. {error}")
        return None


def _check_training(args: Namespace) -> None:
    """A mistake in these should show now, not after the person has calibrated."""
    if args.init and not (args.init / "checkpoint.ckpt").is_file():
        raise InputError(f"--init must be the folder of a run, but {args.init} has no checkpoint.ckpt.")
    if not args.config:
        return
    if args.init and not (args.init / "config.yaml").is_file():  # The run's models are unknown without torch.
        load_config(args.config)
        return
    config = load_config(args.config, load_config(args.init / "config.yaml") if args.init else None)
    refuse_requested(config, unused_by_config(config, fine_tuning=bool(args.init)))


def _check_keystrokes(args: Namespace, unattended: bool) -> None:
    """Whoever shows the flashes could steer the selections, so that must be this machine's own page."""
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
    try:
        keystrokes.send([])
    except InputError as error:
        if not unattended:  # Otherwise the person is better off with all but this.
            raise
        warn(str(error))
    if os.environ.get("WAYLAND_DISPLAY"):
        warn(
            "This is a Wayland desktop, where only X11 programs get the keystrokes. Log in with X11 for the rest."
        )
