"""The HTTP routes for people and what belongs to them."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, TypeVar
from urllib.parse import quote

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import Field, ValidationError

from p300net.errors import InputError
from p300net.online.speller.outputs import voice
from p300net.online.speller.people import register
from p300net.online.speller.people.budget import eeg_bytes
from p300net.online.speller.people.names import to_file_name
from p300net.online.speller.people.seating import Seating
from p300net.online.speller.saved_models import latest_models
from p300net.online.speller.settings import Strict, Text, explain
from p300net.online.speller.sitting import Sitting
from p300net.writing.boards import pictures
from p300net.writing.boards.wording import wordings

#: A picture comes from a stranger's file, and SVG can hold scripts and links.
_PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"
_CHUNK = 1 << 20


class Named(Strict):
    name: Text


class Choice(Strict):
    name: Text | None


class Newcomer(Named):
    language: Annotated[str, Field(max_length=20)] = "en"


class Phrases(Strict):
    phrases: list[str]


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


class PeopleRoutes:
    def __init__(self, sitting: Sitting, seating: Seating) -> None:
        self._sitting, self._seating, self._people = sitting, seating, seating.people
        self._looking = asyncio.Lock()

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
            ("GET", "person/pictures/{name}", self._picture),
            ("GET", "person/export", self._export),
            ("GET", "voice", self._voice),
        ]
        return [web.route(method, f"/v1/{path}", _answering(work)) for method, path, work in table]

    @asynccontextmanager
    async def _upload(self, request: web.Request, most: int) -> AsyncIterator[Path]:
        with TemporaryDirectory() as scratch:
            name = Path(request.query.get("file", "upload"))
            path, size = Path(scratch, to_file_name(name.stem[:40] + name.suffix[:8])), 0
            with path.open("wb") as file:
                async for chunk in request.content.iter_chunked(_CHUNK):
                    if (size := size + len(chunk)) > most:
                        raise InputError(f"{path.name} is over {most / 1e6:,.0f} MB, which is the limit.")
                    file.write(chunk)
            yield path

    async def _list(self, _: web.Request) -> Any:
        return {
            "people": self._people.names(),
            "languages": {code: each.name for code, each in wordings().items()},
        }

    async def _add(self, request: web.Request) -> None:
        newcomer = await _body(request, Newcomer)
        self._people.add(newcomer.name, language=newcomer.language)

    async def _import(self, request: web.Request) -> Any:
        async with self._upload(request, register.MAX_BYTES) as path:
            return {"name": await asyncio.to_thread(self._people.receive, path, request.query.get("name"))}

    async def _describe(self, _: web.Request) -> Any:
        user = self._seating.user
        person = user.person
        return {
            "name": person.name,
            "folder": str(person.folder),
            "phrases": person.phrases,
            "boards": [
                {"file": each.path.name, "name": each.name} for each in person.pictures(user.wording.code)
            ],
            "days": person.days.summary(),
            "eeg_megabytes": round(eeg_bytes(person.sittings) / 1e6),
            "old_models": list(latest_models(self._seating.guests_folder)),
        }

    async def _choose(self, request: web.Request) -> None:
        await self._seating.choose((await _body(request, Choice)).name)

    async def _rename(self, request: web.Request) -> None:
        await self._seating.rename((await _body(request, Named)).name)

    async def _delete(self, request: web.Request) -> None:
        await self._seating.delete((await _body(request, Named)).name)

    async def _phrases(self, request: web.Request) -> None:
        phrases = (await _body(request, Phrases)).phrases
        self._sitting.require_idle()
        self._seating.user.person.set_phrases(phrases)

    async def _give(self, request: web.Request) -> None:
        name, old = (await _body(request, Named)).name, latest_models(self._seating.guests_folder)
        self._sitting.require_idle()
        if name not in old:
            raise InputError(f"There is no saved calibration called '{name}'.")
        self._seating.user.use_model(old[name].path)
        self._sitting.announce()

    async def _add_boards(self, request: web.Request) -> Any:
        async with self._upload(request, pictures.MAX_BYTES) as path:
            self._sitting.require_idle()
            return {"notes": self._seating.user.person.add_pictures(path)}

    async def _remove_boards(self, request: web.Request) -> None:
        name = (await _body(request, Named)).name
        self._sitting.require_idle()
        self._seating.user.person.remove_pictures(name)

    async def _picture(self, request: web.Request) -> web.Response:
        user, name = self._seating.user, request.match_info["name"]
        for each in user.person.pictures(user.wording.code):
            if name in each.pictures:
                data, kind = await asyncio.to_thread(each.picture, name)
                return web.Response(
                    body=data, content_type=kind, headers={"Content-Security-Policy": _PICTURE_POLICY}
                )
        raise web.HTTPNotFound

    async def _export(self, request: web.Request) -> web.StreamResponse:
        user = self._seating.user
        user.save_all()
        await asyncio.to_thread(user.person.store.flush)
        with TemporaryDirectory() as scratch:
            path = Path(scratch, "person.zip")
            await asyncio.to_thread(self._people.export, user.person.name, path)
            disposition = f"attachment; filename*=UTF-8''{quote(user.person.folder.name, safe='')}.zip"
            response = web.StreamResponse(
                headers={"Content-Disposition": disposition, "Cache-Control": "no-store"}
            )
            response.content_type, response.content_length = "application/zip", path.stat().st_size
            await response.prepare(request)
            with path.open("rb") as file:
                while chunk := file.read(_CHUNK):
                    await response.write(chunk)
        return response

    async def _voice(self, _: web.Request) -> Any:
        try:
            async with self._looking:
                return {
                    "name": await asyncio.to_thread(voice.speak, "", self._sitting.language),
                    "problem": None,
                }
        except InputError as error:
            return {"name": None, "problem": str(error)}
