"""Opening a page in the user's browser."""

import subprocess
import threading
import time
from contextlib import suppress
from html import escape
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from p300net.files import write_private
from p300net.home import find_home
from p300net.online.processes import python_running

#: A browser has read its redirect file long before this.
_REDIRECT_SECONDS = 600
_REDIRECT = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="refresh" content="0; url={0}">
<title>P300 speller</title>
<a href="{0}">Open the speller</a>
"""


def with_token(url: str, token: str) -> str:
    return f"{url}?{urlencode({'token': token})}"


def open_page(url: str, token: str | None = None) -> threading.Thread:
    """In a session of its own, so that Ctrl-C leaves the page to call. It may last as long as the browser does."""

    def run() -> None:
        target = url
        if token:
            with suppress(OSError):  # On a full disk, the browser's cookie from an earlier start has to do.
                target = _redirect_file(url, token).as_uri()
        command = [*python_running("webbrowser"), target]
        nothing = subprocess.DEVNULL
        with suppress(OSError):
            subprocess.run(
                command, stdin=nothing, stdout=nothing, stderr=nothing, start_new_session=True, check=False
            )

    (thread := threading.Thread(target=run, daemon=True)).start()
    return thread


def _redirect_file(url: str, token: str) -> Path:
    """Every account can see a command line, so the token reaches the browser in an owner-only file."""
    # A browser from a snap, as Ubuntu's is, cannot read hidden folders.
    folder = Path.home() if (Path.home() / "snap").is_dir() else find_home().absolute()
    for old in folder.glob("p300net-open-*.html"):
        if old.stat().st_mtime < time.time() - _REDIRECT_SECONDS:
            old.unlink(missing_ok=True)
    file = folder / f"p300net-open-{urlsplit(url).port}.html"
    write_private(file, _REDIRECT.format(escape(with_token(url, token))))
    return file
