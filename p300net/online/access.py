"""Who may talk to the server. It types for a person and holds their EEG, so other accounts and web pages may not."""

import hmac
import ipaddress
import os
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler
from filelock import FileLock

from p300net.errors import InputError, explained, warn
from p300net.files import write_private
from p300net.home import find_home

MIN_TOKEN_LENGTH = 16
#: Browsers keep no cookie for longer. It is renewed whenever the page is loaded.
_COOKIE_SECONDS = 400 * 86_400
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_POLICY = (
    "default-src 'self'; img-src 'self' blob:; media-src blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_UNAUTHORIZED = """This speller is private. To open it, double-click "P300 speller" on the desktop.

If it was started in a terminal, use the page that it opened, or start it with --no-browser and use the address that
it prints. A program must send the token: see "Access" in the description of the protocol.
"""


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def address(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def token_file() -> Path | None:
    """Return where the token is kept, or None if P300NET_TOKEN sets it."""
    return None if "P300NET_TOKEN" in os.environ else find_home().absolute() / "token"


def find_token(host: str) -> str:
    """Return P300NET_TOKEN, or else this user's own token, which is made at the first start."""
    if (file := token_file()) and is_loopback(host):
        return _stored_token(file)
    if len(token := os.environ.get("P300NET_TOKEN", "")) < MIN_TOKEN_LENGTH:
        raise InputError(
            f"Serving on {host} needs a token of at least {MIN_TOKEN_LENGTH} characters. Set "
            "P300NET_TOKEN to one, or unset it and leave out --host to serve this machine only."
        )
    return token


def _stored_token(file: Path) -> str:
    """It stays the same from start to start, so that open pages and bookmarks keep working."""
    token = secrets.token_hex(24)
    try:
        with FileLock(file.with_name(".token.lock"), timeout=5):
            with suppress(FileNotFoundError):
                stored = file.read_text(encoding="utf-8", errors="replace").strip()
                if len(stored) >= MIN_TOKEN_LENGTH:
                    file.chmod(0o600)
                    return stored
            write_private(file, token)
    except OSError as error:  # A full disk must not keep a person from typing.
        warn(f"The token cannot be stored, so it holds for this start only. {explained(error)}")
    return token


@dataclass(frozen=True)
class Access:
    token: str
    host: str = "127.0.0.1"
    origins: Sequence[str] = ()  #: of pages, other than the server's own, that may connect
    control_port: int | None = None  #: the supervisor's, which the page may connect to as well

    @property
    def _cookie(self) -> str:
        """A browser shares its cookies between ports, so servers with other tokens need other names."""
        return f"p300net_{sha256(self.token.encode()).hexdigest()[:8]}"

    def _offered_tokens(self, request: web.Request) -> list[str]:
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        return list(filter(None, [request.query.get("token"), request.cookies.get(self._cookie), bearer]))

    def check(self, request: web.Request, page_port: int | None = None) -> None:
        """Raise the refusal, if there is one. The server's own page is on `page_port`, or else on the request's."""
        own = [f"http://{request.host}", f"https://{request.host}"]
        if page_port:
            own = [str(request.url.with_port(page_port).origin())]
        if request.headers.get("Origin") not in (None, *own, *self.origins):
            raise web.HTTPForbidden(text="That Origin is not allowed. See --allow-origin.")
        offered = (token.encode(errors="replace") for token in self._offered_tokens(request))
        if not any(hmac.compare_digest(token, self.token.encode()) for token in offered):
            raise web.HTTPUnauthorized(text=_UNAUTHORIZED)

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path == "/v1/health" and not self._offered_tokens(request):
            status = (await handler(request)).status
            return web.json_response({"up": status == 200}, status=status, headers=_HEADERS)
        self.check(request)
        response = await handler(request)
        if not response.prepared:
            for name, value in (_HEADERS | {"Content-Security-Policy": self._policy(request)}).items():
                response.headers.setdefault(name, value)
            if request.path == "/" or "token" in request.query:
                # A strict cookie would not be sent on a reload of a page that was opened from a file.
                response.set_cookie(
                    self._cookie, self.token, max_age=_COOKIE_SECONDS, httponly=True, samesite="Lax"
                )
        return response

    def _policy(self, request: web.Request) -> str:
        if not self.control_port:
            return _POLICY
        return f"{_POLICY}; connect-src 'self' {request.url.with_port(self.control_port).origin()}"
