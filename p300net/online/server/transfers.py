"""Large files in and out over HTTP, in pieces, with the disk on another thread."""

import asyncio
import io
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote

from aiohttp import web

from p300net.errors import InputError, explained, warn
from p300net.profiles.register import Profiles
from p300net.profiles.store import to_file_name

_CHUNK_BYTES = 1 << 20


@asynccontextmanager
async def uploaded(request: web.Request, profiles: Profiles, max_bytes: float) -> AsyncIterator[Path]:
    """Yield the request's body as a private file, named by `?file=`, and remove it afterwards."""
    given = Path(request.query.get("file", "upload"))
    name = to_file_name(given.stem[:40] + given.suffix[:8])

    def check_size(n_bytes: int) -> None:
        if n_bytes > max_bytes:
            raise InputError(f"{name} is over {max_bytes / 1e6:,.0f} MB, which is the limit.")

    check_size(request.content_length or 0)
    stack = ExitStack()
    try:
        path = await asyncio.to_thread(stack.enter_context, profiles.scratch()) / name
        await asyncio.to_thread(profiles.check_space, request.content_length or 0, name)
        file = stack.enter_context(await asyncio.to_thread(path.open, "wb"))
        n_bytes = 0
        async for chunk in request.content.iter_chunked(_CHUNK_BYTES):
            n_bytes += len(chunk)
            check_size(n_bytes)
            await asyncio.to_thread(file.write, chunk)
        await asyncio.to_thread(file.close)
        yield path
    finally:
        await asyncio.to_thread(stack.close)


class _ResponseFile(io.RawIOBase):
    """A response as a file for another thread. Each write waits for the client, so memory use stays flat."""

    def __init__(self, response: web.StreamResponse) -> None:
        self._response = response
        self._loop = asyncio.get_running_loop()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        asyncio.run_coroutine_threadsafe(self._response.write(bytes(data)), self._loop).result()
        return len(data)


async def send_zip(request: web.Request, name: str, write: Callable[[IO[bytes]], None]) -> web.StreamResponse:
    """Stream what `write` produces. If that fails the connection is cut, so that no part passes for the whole."""
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}.zip"
    response = web.StreamResponse(headers={"Content-Disposition": disposition, "Cache-Control": "no-store"})
    response.content_type = "application/zip"
    await response.prepare(request)
    raw = _ResponseFile(response)

    def produce() -> None:
        with io.BufferedWriter(raw, _CHUNK_BYTES) as file:
            write(file)

    complete = False
    try:
        with suppress(ConnectionError):  # The download was cancelled.
            await asyncio.to_thread(produce)
            complete = True
    except (InputError, OSError) as error:
        warn(f"The export failed. {explained(error)}")
    finally:
        if request.transport and not complete:
            request.transport.abort()
    return response
