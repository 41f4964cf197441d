import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from urllib.parse import urljoin, urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from p300net.files import unused
from p300net.online.outputs.browser import with_token
from tests.helpers import as_if_real, token
from tests.online.firefox import firefox
from tests.rig import MODEL


@pytest.fixture
def serve(tmp_path):
    """Starts `p300net serve`, or another command that serves, and returns the process with what it prints.

    That gains `page`, the address with the token.
    """

    def stop(process, log):
        process.send_signal(signal.SIGINT)
        process.wait(60)
        assert "Traceback" not in log.read_text(), log.read_text()

    def start(*args, command=("serve", "--port", "0")):
        options = [*command, "--json", "--out", tmp_path / "sessions", *args]
        with (log := unused(tmp_path / "serve.log")).open("w") as errors:
            argv = [sys.executable, "-m", "p300net", *map(str, options)]
            process = stack.enter_context(subprocess.Popen(argv, stdout=subprocess.PIPE, stderr=errors))
        stack.callback(process.kill)
        stack.callback(stop, process, log)
        line = process.stdout.readline()
        assert line, log.read_text()
        printed = json.loads(line)
        return process, printed | {"page": with_token(urljoin(printed["url"], "/"), token())}

    with ExitStack() as stack:
        yield start


@pytest.fixture
def headset_model(tmp_path):
    """For a `Headset`, whose EEG the server takes for real."""
    return as_if_real(MODEL, tmp_path / "headset-model")


OFFLINE = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


def missing(name):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def installed(*names):
    return next(filter(None, map(shutil.which, names)), None) or missing(names[0])


@pytest.fixture
def firefox_page(serve, tmp_path_factory):
    with firefox(installed("firefox-esr", "firefox"), tmp_path_factory.mktemp("firefox")) as page:
        yield page


@pytest.fixture
def page(serve):
    """Asks for `serve` so as to close before it: a page that outlives its server logs failed reconnections."""
    chromium = installed("chromium", "chromium-browser")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page, problems, hosts = (
            browser.new_context(viewport={"width": 1280, "height": 720}).new_page(),
            [],
            set(),
        )
        page.tolerates = "no console error"
        page.on("pageerror", problems.append)
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("request", lambda request: hosts.add(urlsplit(request.url.removeprefix("blob:")).hostname))
        expect.set_options(timeout=90_000)
        yield page
        browser.close()
    assert not [problem for problem in problems if page.tolerates not in str(problem)]
    assert hosts - {None} == {"127.0.0.1"}  # A file has no host.
