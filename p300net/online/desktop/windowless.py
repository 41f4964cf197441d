"""`serve --windowless`: what would have gone to a terminal goes to a log, and an error to the browser."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from html import escape
from pathlib import Path
from typing import IO

from p300net.errors import InputError, explained, first_line
from p300net.home import find_home
from p300net.online.outputs.browser import open_page

_MAX_LOG_BYTES = 1_000_000
BROWSER_SECONDS = 10
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>p300net speller</title>
<body style="max-width: 45rem; margin: 3rem auto; font: 1.4rem/1.4 system-ui, sans-serif">
<h1>The speller is not running</h1>
<p>{}</p>
<p>Until it runs, the person cannot call for help.</p>
<p>Try the shortcut again. If this page comes back, show it to whoever set the speller up. The log is {}.</p>
"""


@contextmanager
def windowless() -> Iterator[IO[str]]:
    """Yield the log. A full disk costs only that, and the page for an error."""
    home = find_home().absolute()
    log = _open_log(path := home / "serve.log")
    try:
        with redirect_stdout(log), redirect_stderr(log):
            yield log
    except Exception as error:
        said = explained(error) if isinstance(error, InputError | OSError) else f"{first_line(error)}."
        with suppress(OSError):
            print(f"Error: {said}", file=log, flush=True)
        with suppress(OSError):
            page = home / "problem.html"
            page.write_text(_PAGE.format(escape(said), escape(str(path))), encoding="utf-8")
            open_page(page.as_uri()).join(BROWSER_SECONDS)
        raise SystemExit(2) from error
    finally:
        with suppress(OSError):
            log.close()


def _open_log(path: Path) -> IO[str]:
    """It may hold a text that could not be saved, so it is for its owner alone."""
    with suppress(OSError):
        if path.stat().st_size > _MAX_LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o600)
        return path.open("a", encoding="utf-8", errors="replace")
    return Path(os.devnull).open("w", encoding="utf-8", errors="replace")
