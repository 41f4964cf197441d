"""The HTTP routes for people and what belongs to them."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, TypeVar
from urllib.parse import quote

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import Field, ValidationError

from p300net.errors import InputError
from p300net.online.host import Host
from p300net.online.outputs import voice
from p300net.online.people import ProfileSwitcher
from p300net.online.server import protocol
from p300net.online.server.word_sources import lacks_language_model
from p300net.profiles import photograph, register, storage
from p300net.profiles.budget import eeg_bytes
from p300net.profiles.profile import Profile
from p300net.profiles.settings import Strict, Text, explain
from p300net.profiles.store import checked, to_file_name
from p300net.session.events import SaveAll
from p300net.writing.boards import pictures
from p300net.writing.boards.wording import wordings
from p300net.writing.vocabulary import languages

#: A picture comes from a stranger's file, and SVG can hold scripts and links.
_PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"
_CHUNK = 1 << 20


class Named(Strict):
    name: Text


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


def _answering(work: Callable[[web.Request], Awaitable[Any]]) -> Handler:
    async def handle(request: web.Request) -> web.StreamResponse:
        try:
            result = await work(request)
        except (InputError, OSError) as error:
            return web.json_response({"error": str(error)}, status=400)
        return result if isinstance(result, web.StreamResponse) else web.json_response(result or {})

    return handle


@asynccontextmanager
async def _scratch_file(name: str) -> AsyncIterator[Path]:
    folder = await asyncio.to_thread(TemporaryDirectory)
    try:
        yield Path(folder.name, name)
    finally:
        await asyncio.to_thread(folder.cleanup)


def _append(path: Path, data: bytes) -> None:
    with path.open("ab") as file:
        file.write(data)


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
            ("GET", "voice", self._voice),
            ("POST", "voice", self._voice),
        ]
        return [web.route(method, f"/v1/{path}", _answering(work)) for method, path, work in table]

    def _person(self, profile: Profile | None = None) -> str:
        if (name := (profile or self._host.session.profile).name) is None:
            raise InputError("This needs a person. Choose who is typing first.")
        return name

    async def _change(self, work: Callable[[Profile], object]) -> None:
        await self._host.change_profile(lambda profile: self._person(profile) and work(profile))

    @asynccontextmanager
    async def _upload(self, request: web.Request, most: int) -> AsyncIterator[Path]:
        name, size = Path(request.query.get("file", "upload")), 0
        async with _scratch_file(to_file_name(name.stem[:40] + name.suffix[:8])) as path:
            await asyncio.to_thread(path.touch)
            async for chunk in request.content.iter_chunked(_CHUNK):
                if (size := size + len(chunk)) > most:
                    raise InputError(f"{path.name} is over {most / 1e6:,.0f} MB, which is the limit.")
                await asyncio.to_thread(_append, path, chunk)
            yield path

    async def _list(self, _: web.Request) -> Any:
        return {
            "people": list(await asyncio.to_thread(self._profiles.names)),
            "languages": {code: each.name for code, each in wordings().items()},
            "word_lists": await asyncio.to_thread(languages),
        }

    async def _add(self, request: web.Request) -> None:
        newcomer = await _body(request, Newcomer)
        if newcomer.keyboard not in (None, *protocol.KEYBOARDS):
            raise InputError(f"The keyboard must be one of: {', '.join(protocol.KEYBOARDS)}.")
        settings = newcomer.model_dump(exclude={"name"}, exclude_none=True)
        async with (
            self._host.turn()
        ):  # Stores must close in the order that they opened, for the umask's sake.
            await asyncio.to_thread(self._profiles.add, newcomer.name, **settings)

    async def _import(self, request: web.Request) -> Any:
        async with self._upload(request, register.MAX_BYTES) as path:
            return {"name": await asyncio.to_thread(self._profiles.receive, path, request.query.get("name"))}

    async def _describe(self, _: web.Request) -> Any:
        profile = self._host.session.profile
        return {
            "name": self._person(),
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
        if (name and checked(name)) != self._host.session.profile.name:
            await self._switcher.switch(name)

    async def _rename(self, request: web.Request) -> None:
        new = (await _body(request, Named)).name
        await self._switcher.switch(new, partial(self._profiles.rename, self._person(), new))

    async def _delete(self, request: web.Request) -> None:
        if (name := (await _body(request, Named)).name) != self._person():
            raise InputError(f"To delete {self._person()}, give their name exactly, not '{name}'.")
        await self._switcher.switch(None, partial(self._profiles.delete, name))

    async def _phrases(self, request: web.Request) -> None:
        phrases = (await _body(request, Phrases)).phrases
        await self._change(lambda profile: profile.set_phrases(phrases))

    async def _give(self, request: web.Request) -> None:
        name = (await _body(request, Named)).name
        await self._change(lambda profile: storage.use_saved_model(profile, name, self._switcher.out))

    async def _add_boards(self, request: web.Request) -> Any:
        notes: list[str] = []
        async with self._upload(request, pictures.MAX_BYTES) as path:
            await self._change(lambda profile: notes.extend(storage.add_pictures(profile, path)))
        return {"notes": notes}

    async def _remove_boards(self, request: web.Request) -> None:
        name = (await _body(request, Named)).name
        await self._change(lambda profile: storage.remove_pictures(profile, name))

    async def _photograph(self, _: web.Request) -> web.Response:
        if not (data := self._host.session.profile.photograph):
            raise web.HTTPNotFound
        return web.Response(body=data, content_type="image/jpeg")

    async def _set_photograph(self, request: web.Request) -> None:
        async with self._upload(request, photograph.MAX_BYTES) as path:
            await self._change(partial(storage.set_photograph, path=path))

    async def _remove_photograph(self, _: web.Request) -> None:
        await self._change(partial(storage.set_photograph, path=None))

    async def _media(self, request: web.Request) -> web.Response:
        self._person()
        for each in self._host.session.profile.pictures:
            if (name := request.match_info["name"]) in each.media:
                data, kind = await asyncio.to_thread(each.read, name)
                return web.Response(
                    body=data, content_type=kind, headers={"Content-Security-Policy": _PICTURE_POLICY}
                )
        raise web.HTTPNotFound

    async def _export(self, request: web.Request) -> web.StreamResponse:
        async with _scratch_file("person.zip") as path:
            async with self._host.turn():
                name, store = self._person(), self._host.session.profile.store
                assert store is not None
                self._host.send(SaveAll())
                await asyncio.to_thread(store.flush)
            await asyncio.to_thread(self._profiles.export, name, path)
            disposition = f"attachment; filename*=UTF-8''{quote(store.folder.name, safe='')}.zip"
            response = web.StreamResponse(
                headers={"Content-Disposition": disposition, "Cache-Control": "no-store"}
            )
            response.content_type = "application/zip"
            response.content_length = (await asyncio.to_thread(path.stat)).st_size
            await response.prepare(request)
            with await asyncio.to_thread(path.open, "rb") as file:
                while chunk := await asyncio.to_thread(file.read, _CHUNK):
                    await response.write(chunk)
        return response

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
