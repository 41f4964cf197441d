"""Opening a page in the user's browser."""

import subprocess
import threading
from contextlib import suppress
from urllib.parse import urlencode

from p300net.online.processes import python_running


def open_page(url: str, token: str | None = None) -> threading.Thread:
    """In a session of its own, so that Ctrl-C leaves the page to call. It may last as long as the browser does."""

    def run() -> None:
        with suppress(OSError):
            subprocess.run(
                command, stdin=nothing, stdout=nothing, stderr=nothing, start_new_session=True, check=False
            )

    address, nothing = f"{url}?{urlencode({'token': token})}" if token else url, subprocess.DEVNULL
    command = [*python_running("webbrowser"), address]
    (thread := threading.Thread(target=run, daemon=True)).start()
    return thread
