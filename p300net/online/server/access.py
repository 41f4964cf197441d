"""Who may talk to the server. It can type for a person and holds their EEG, so other web pages may not."""

import hmac
import ipaddress
from collections.abc import Sequence
from dataclasses import dataclass

from aiohttp import web
from aiohttp.typedefs import Handler

from p300net.errors import InputError

MIN_TOKEN_LENGTH = 16
_COOKIE = "p300net_token"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' blob:; media-src blob:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def address(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"
    token: str | None = None
    origins: Sequence[str] = ()  #: of pages, other than the server's own, that may connect

    def __post_init__(self) -> None:
        if (self.token is not None or not is_loopback(self.host)) and len(
            self.token or ""
        ) < MIN_TOKEN_LENGTH:
            raise InputError(
                f"Serving on {self.host} needs a token of at least {MIN_TOKEN_LENGTH} characters. Set "
                "P300NET_TOKEN to one, or unset it and leave out --host to serve this machine only."
            )

    def _refusal(self, request: web.Request) -> web.HTTPException | None:
        origin = request.headers.get("Origin")
        if origin is not None and origin not in (
            f"http://{request.host}",
            f"https://{request.host}",
            *self.origins,
        ):
            return web.HTTPForbidden(text="That Origin is not allowed. See --allow-origin.")
        if self.token is None:
            # A name that an outside page has pointed at 127.0.0.1 shows in Host. A token stops that too.
            host = (
                request.host[1:].partition("]")[0]
                if request.host.startswith("[")
                else request.host.partition(":")[0]
            )
            return None if is_loopback(host) else web.HTTPForbidden(text="That Host is not this machine.")
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        offered = (request.query.get("token", ""), request.cookies.get(_COOKIE, ""), bearer)
        if any(hmac.compare_digest(token.encode(errors="replace"), self.token.encode()) for token in offered):
            return None
        return web.HTTPUnauthorized(text="Add ?token=... to the address.")

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if (refusal := self._refusal(request)) is not None:
            raise refusal
        response = await handler(request)
        if not response.prepared:
            for name, value in _HEADERS.items():
                response.headers.setdefault(name, value)
            if self.token and "token" in request.query:
                response.set_cookie(_COOKIE, self.token, httponly=True, samesite="Strict")
        return response
