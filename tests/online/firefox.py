"""The system's own Firefox, through its Marionette protocol. Playwright cannot drive the long-term release."""

import json
import socket
import subprocess
from contextlib import ExitStack, contextmanager

from tests.helpers import wait_for

#: It looks up no name, and with no sound card it plays to a stand-in.
PREFERENCES = {
    "marionette.port": 0,
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "media.cubeb.force_mock_context": True,
}


class Page:
    """As much of Playwright's page as a day needs."""

    def __init__(self, stream):
        self._stream = stream
        self._receive()
        self._ask("NewSession")
        self._ask("SetTimeouts", implicit=60_000)

    def _receive(self):
        length = b"".join(iter(lambda: self._stream.read(1) or b":", b":"))
        return json.loads(self._stream.read(int(length)))

    def _ask(self, command, **fields):
        data = json.dumps([0, 0, f"WebDriver:{command}", fields]).encode()
        self._stream.write(b"%d:%b" % (len(data), data))
        self._stream.flush()
        _, _, error, result = self._receive()
        assert not error, error
        return result.get("value")

    def _find(self, selector):
        (element,) = self._ask("FindElement", using="css selector", value=selector).values()
        wait_for(lambda: self._ask("IsElementDisplayed", id=element))
        return element

    def goto(self, url):
        self._ask("Navigate", url=url)

    def click(self, selector):
        self._ask("ElementClick", id=self._find(selector))

    def fill(self, selector, text):
        self._ask("ElementSendKeys", id=self._find(selector), text=text)

    def evaluate(self, expression):
        return self._ask("ExecuteScript", script=f"return {expression.strip()}", args=[])


@contextmanager
def firefox(program, profile):
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    command, port = (
        [program, "--headless", "--marionette", "--profile", profile],
        profile / "MarionetteActivePort",
    )
    with ExitStack() as stack:
        process = stack.enter_context(
            subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        )
        stack.callback(process.terminate)
        address = "127.0.0.1", int(wait_for(lambda: port.exists() and port.read_text()))
        connection = stack.enter_context(socket.create_connection(address, timeout=120))
        yield Page(stack.enter_context(connection.makefile("rwb")))
