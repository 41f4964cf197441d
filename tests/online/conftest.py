import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from p300net.files import unused
from tests.online.firefox import firefox


@pytest.fixture
def serve(tmp_path):
    """Starts `p300net serve`, or another command that serves, and returns the process with its address and folder."""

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
        return process, json.loads(line)

    with ExitStack() as stack:
        yield start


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
        page.on("request", lambda request: hosts.add(re.split("[/:]+", request.url.removeprefix("blob:"))[1]))
        expect.set_options(timeout=90_000)
        yield page
        browser.close()
    assert not [problem for problem in problems if page.tolerates not in str(problem)]
    assert hosts == {"127.0.0.1"}
