"""Opening a page in the user's browser."""

import threading
import webbrowser
from urllib.parse import urlencode


def open_page(url: str, token: str | None = None) -> threading.Thread:
    """On a thread, since the call may last as long as the browser does."""
    address = f"{url}?{urlencode({'token': token})}" if token else url
    (thread := threading.Thread(target=webbrowser.open, args=(address,), daemon=True)).start()
    return thread
