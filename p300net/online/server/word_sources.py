"""The sources of predictions that lie outside a person's folder: their own text, and their language model."""

import asyncio
from concurrent.futures import Future
from functools import partial
from typing import Any

from p300net.errors import InputError
from p300net.online.host import Host
from p300net.profiles.profile import Profile
from p300net.profiles.storage import configure
from p300net.session.events import Advise
from p300net.writing.causal.store import install, installed, lasting_name
from p300net.writing.own_text import read_own_text

_ADVICE_SECONDS = 60


async def lacks_language_model(profile: Profile) -> bool:
    """Whether their settings name one that is not on this computer."""
    name = profile.settings.language_model
    try:
        return name is not None and not await asyncio.to_thread(installed, name)
    except (InputError, OSError):
        return True


async def check_word_sources(host: Host) -> None:
    """Either may have gone since it was named. A person could not mend that, so they go on without it."""
    profile = host.session.profile
    try:
        if profile.own_text:
            await asyncio.to_thread(read_own_text, profile.own_text, profile.settings.language)
    except (InputError, OSError) as error:
        if not profile.name:
            raise
        profile.own_text = None
        host.send(Advise("own text", f"Words are predicted without their own text. {error}", _ADVICE_SECONDS))
    if await lacks_language_model(profile):
        said = "The language model is not on this computer. To fetch it, tick it in the settings."
        host.send(Advise("language model", said, _ADVICE_SECONDS))


async def change_settings(host: Host, changes: dict[str, Any], person: str | None = None) -> None:
    """A language model may take minutes to fetch. The other settings do not wait, and the speller can be used."""
    name = changes.get("language_model")
    if not isinstance(name, str):
        return await host.change_profile(partial(configure, changes=changes), person=person)
    others = {key: value for key, value in changes.items() if key != "language_model"}
    await host.change_profile(partial(configure, changes=others), person=person)
    person = host.session.profile.name or ""
    abandoned: Future[None] = Future()
    try:
        await asyncio.to_thread(install, name, abandoned)
    finally:
        abandoned.set_result(None)
    if (host.session.profile.name or "") != person or host.session.busy:
        why = "the speller is in use" if host.session.busy else "someone else is chosen"
        raise InputError(f"The language model is ready, but {why} now. Tick it again in the settings.")
    await host.change_profile(
        partial(configure, changes={"language_model": lasting_name(name)}), person=person
    )
