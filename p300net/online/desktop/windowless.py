"""`serve --windowless`: what would have gone to a terminal goes to a log, and an error to the browser."""

from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from html import escape
from typing import IO

from p300net.errors import InputError, explained, first_line
from p300net.online.outputs.browser import open_page
from p300net.profiles.home import find_home

_MAX_LOG_BYTES = 1_000_000
BROWSER_SECONDS = 10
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
            open_page(page.as_uri()).join(BROWSER_SECONDS)
            raise SystemExit(2) from error
