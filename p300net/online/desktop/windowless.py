"""`serve --windowless`: what would have gone to a terminal goes to a log, and an error to the browser."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout, suppress
from html import escape
from http.client import HTTPConnection, HTTPException
from typing import IO

from p300net.errors import InputError, explained, first_line
from p300net.online.outputs.browser import open_page
from p300net.online.server.access import Access, address
from p300net.profiles.home import find_home

_MAX_LOG_BYTES = 1_000_000
_BROWSER_SECONDS = 10
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>p300net speller</title>
<body style="max-width: 45rem; margin: 3rem auto; font: 1.4rem/1.4 system-ui, sans-serif">
<h1>The speller is not running</h1>
<p>{}</p>
<p>Until it runs, the person cannot call for help. Its log is {}.</p>
"""


@contextmanager
def windowless() -> Iterator[IO[str]]:
    """Yield the log. It may hold a text that could not be saved, so it is for its owner alone."""
    (home := find_home().absolute()).mkdir(parents=True, exist_ok=True)
    with suppress(OSError):
        if (home / "serve.log").stat().st_size > _MAX_LOG_BYTES:
            (home / "serve.log").replace(home / "serve.old.log")
    (path := home / "serve.log").touch(0o600)
    with (
        path.open("a", encoding="utf-8", errors="replace") as log,
        redirect_stdout(log),
        redirect_stderr(log),
    ):
        try:
            yield log
        except Exception as error:
            said = explained(error) if isinstance(error, InputError | OSError) else f"{first_line(error)}."
            print(f"Error: {said}", flush=True)
            (page := home / "problem.html").write_text(
                _PAGE.format(escape(said), escape(str(path))), encoding="utf-8"
            )
            open_page(page.as_uri()).join(_BROWSER_SECONDS)
            raise SystemExit(2) from error


def show_running(access: Access, port: int) -> bool:
    """If a speller has that port already, open its page."""
    headers = {"Authorization": f"Bearer {access.token}"} if access.token else {}
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(access.host, access.host)
    try:
        with closing(HTTPConnection(host, port, timeout=3)) as connection:
            connection.request("GET", "/v1/health", headers=headers)
            running = "protocol" in json.loads(connection.getresponse().read(1_000_000))
    except (OSError, HTTPException, ValueError, TypeError):
        return False
    if running:
        open_page(address(host, port), access.token).join(_BROWSER_SECONDS)
    return running
