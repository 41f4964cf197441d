"""The HTTP routes for people and what belongs to them."""

import asyncio
import math
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Annotated, Any, TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import Field, ValidationError

from p300net.errors import InputError, explained
from p300net.online.host import Host
from p300net.online.outputs import voice
from p300net.online.people import ProfileSwitcher
from p300net.online.server import protocol
from p300net.online.server.transfers import send_zip, uploaded
from p300net.online.server.word_sources import lacks_language_model
from p300net.profiles import photograph, storage
from p300net.profiles.budget import eeg_bytes
from p300net.profiles.profile import Profile
from p300net.profiles.settings import Strict, Text, explain
from p300net.profiles.store import checked
from p300net.profiles.transfer import write_archive
from p300net.session.events import SaveAll
from p300net.writing.boards import pictures
from p300net.writing.boards.wording import wordings
from p300net.writing.vocabulary import languages

#: A picture comes from a stranger's file, and SVG can hold scripts and links.
_PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"


class Named(Strict):
    name: Annotated[str, Field(max_length=500)]


class Choice(Strict):
    name: Text | None


class Newcomer(Named):
    language: Annotated[str, Field(max_length=20)] = "en"
    keyboard: Text | None = None


class Phrases(Strict):
    phrases: list[str]


class Saying(Strict):
    text: Annotated[str, Field(max_length=protocol.MAX_MESSAGE_BYTES)]


Body = TypeVar("Body", bound=Strict)


async def _body(request: web.Request, kind: type[Body]) -> Body:
    try:
        return kind.model_validate_json(await request.read())
    except ValidationError as error:
        raise explain(error) from None


def _check_keyboard(name: str | None) -> None:
    """Refuse any keyboard that is not shipped, so that a client cannot make the server open a file."""
    if name not in (None, *protocol.KEYBOARDS):
        raise InputError(f"The keyboard must be one of: {', '.join(protocol.KEYBOARDS)}.")


def _answering(work: Callable[[web.Request], Awaitable[Any]]) -> Handler:
    async def handle(request: web.Request) -> web.StreamResponse:
        try:
            result = await work(request)
        except (InputError, OSError) as error:
            return web.json_response({"error": explained(error)}, status=400)
        return result if isinstance(result, web.StreamResponse) else web.json_response(result or {})

    return handle


class PeopleRoutes:
    def __init__(self, host: Host, switcher: ProfileSwitcher) -> None:
        self._host, self._switcher, self._profiles = host, switcher, switcher.profiles
        self._speaking = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        table = [
            ("GET", "people", self._list),
            ("POST", "people", self._add),
            ("POST", "people/import", self._import),
            ("GET", "person", self._describe),
            ("PUT", "person", self._choose),
            ("DELETE", "person", self._delete),
            ("PUT", "person/name", self._rename),
            ("PUT", "person/phrases", self._phrases),
            ("PUT", "person/model", self._give),
            ("POST", "person/boards", self._add_boards),
            ("DELETE", "person/boards", self._remove_boards),
            ("GET", "person/pictures/{name}", self._media),
            ("GET", "person/sounds/{name}", self._media),
            ("GET", "person/photograph", self._photograph),
            ("PUT", "person/photograph", self._set_photograph),
            ("DELETE", "person/photograph", self._remove_photograph),
            ("GET", "person/export", self._export),
            ("GET", "languages", self._usable_languages),
            ("GET", "voice", self._voice),
            ("POST", "voice", self._voice),
        ]
        return [web.route(method, f"/v1/{path}", _answering(work)) for method, path, work in table]

    def _person(self, request: web.Request) -> str:
        """Return the chosen person's name, if the request is for them: `?person=` says who it is for."""
        self._host.require(request.query.get("person"))
        if (name := self._host.session.profile.name) is None:
            raise InputError("This needs a person. Choose who is typing first.")
        return name

    async def _list(self, _: web.Request) -> Any:
        return {
            "people": list(await asyncio.to_thread(self._profiles.names)),
            "languages": {code: each.name for code, each in wordings().items()},
            "word_lists": await asyncio.to_thread(languages),
        }

    async def _usable_languages(self, request: web.Request) -> Any:
        profile = self._host.session.profile
        keyboard = request.query.get("keyboard")
        _check_keyboard(keyboard)
        return {"languages": await asyncio.to_thread(storage.usable_languages, profile, keyboard)}

    async def _add(self, request: web.Request) -> None:
        newcomer = await _body(request, Newcomer)
        _check_keyboard(newcomer.keyboard)
        settings = newcomer.model_dump(exclude={"name"}, exclude_none=True)
        async with (
            self._host.turn()
        ):  # Stores must close in the order that they opened, for the umask's sake.
            await asyncio.to_thread(self._profiles.add, newcomer.name, **settings)

    async def _import(self, request: web.Request) -> Any:
        async with uploaded(request, self._profiles, math.inf) as path:
            return {"name": await asyncio.to_thread(self._profiles.receive, path, request.query.get("name"))}

    async def _describe(self, request: web.Request) -> Any:
        profile = self._host.session.profile
        return {
            "name": self._person(request),
            "folder": str(profile.sittings.parent),
            "phrases": profile.phrases,
            "boards": [{"file": each.path.name, "name": each.name} for each in profile.pictures],
            "photograph": bool(profile.photograph),
            "lacks_language_model": await lacks_language_model(profile),
            "days": profile.days.summary(),
            "eeg_megabytes": round(await asyncio.to_thread(eeg_bytes, profile.sittings) / 1e6),
            "old_models": list(await asyncio.to_thread(storage.latest_models, self._switcher.out)),
        }

    async def _choose(self, request: web.Request) -> None:
        name = (await _body(request, Choice)).name
        if name is None or checked(name) != self._host.session.profile.name:
            await self._switcher.switch(name)

    async def _rename(self, request: web.Request) -> Any:
        person = self._person(request)
        new = checked((await _body(request, Named)).name)
        await self._switcher.switch(new, partial(self._profiles.rename, person, new), person)
        return {"name": new}

    async def _delete(self, request: web.Request) -> None:
        person = self._person(request)
        if (name := (await _body(request, Named)).name) != person:
            raise InputError(f"To delete {person}, give their name exactly, not '{name}'.")
        await self._switcher.switch(None, partial(self._profiles.delete, person), person)

    async def _phrases(self, request: web.Request) -> None:
        person = self._person(request)
        phrases = (await _body(request, Phrases)).phrases
        await self._host.change_profile(lambda profile: profile.set_phrases(phrases), person=person)

    async def _give(self, request: web.Request) -> None:
        person = self._person(request)
        name = (await _body(request, Named)).name
        work = partial(storage.use_saved_model, name=name, among=self._switcher.out)
        await self._host.change_profile(work, person=person)

    async def _add_boards(self, request: web.Request) -> Any:
        def work(profile: Profile) -> None:
            notes.extend(storage.add_pictures(profile, path))

        person = self._person(request)
        notes: list[str] = []
        async with uploaded(request, self._profiles, pictures.MAX_BYTES) as path:
            await self._host.change_profile(work, person=person)
        return {"notes": notes}

    async def _remove_boards(self, request: web.Request) -> None:
        person = self._person(request)
        name = (await _body(request, Named)).name
        await self._host.change_profile(partial(storage.remove_pictures, name=name), person=person)

    async def _photograph(self, request: web.Request) -> web.Response:
        self._host.require(request.query.get("person"))
        if not (data := self._host.session.profile.photograph):
            raise web.HTTPNotFound
        return web.Response(body=data, content_type="image/jpeg")

    async def _set_photograph(self, request: web.Request) -> None:
        person = self._person(request)
        async with uploaded(request, self._profiles, photograph.MAX_BYTES) as path:
            await self._host.change_profile(partial(storage.set_photograph, path=path), person=person)

    async def _remove_photograph(self, request: web.Request) -> None:
        person = self._person(request)
        await self._host.change_profile(partial(storage.set_photograph, path=None), person=person)

    async def _media(self, request: web.Request) -> web.Response:
        self._person(request)
        for each in self._host.session.profile.pictures:
            if (name := request.match_info["name"]) in each.media:
                data, kind = await asyncio.to_thread(each.read, name)
                return web.Response(
                    body=data, content_type=kind, headers={"Content-Security-Policy": _PICTURE_POLICY}
                )
        raise web.HTTPNotFound

    async def _export(self, request: web.Request) -> web.StreamResponse:
        if (eeg := request.query.get("eeg", "true")) not in ("true", "false"):
            raise InputError(f"?eeg= must be true or false, but is '{eeg}'.")
        async with self._host.turn(self._person(request)):
            store = self._host.session.profile.store
            assert store is not None
            self._host.send(SaveAll())
            await asyncio.to_thread(store.flush)
        write = partial(write_archive, store.folder, with_eeg=eeg == "true")
        return await send_zip(request, store.folder.name, write)

    async def _voice(self, request: web.Request) -> Any:
        """It answers once the text, if there is one, has been said. So a page can take turns with it."""
        text = (await _body(request, Saying)).text if request.method == "POST" else ""
        try:
            async with self._speaking:
                return {
                    "name": await asyncio.to_thread(voice.speak, text, self._host.session.profile.language),
                    "problem": None,
                }
        except InputError as error:
            return {"name": None, "problem": str(error)}
