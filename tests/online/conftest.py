import gc
import json
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from p300net.online.acquisition import lsl


@pytest.fixture(scope="session", autouse=True)
def local_lsl(tmp_path_factory):
    """Whatever LSL config this machine has, tests and their servers look on 127.0.0.1 only.

    The session id hides their streams from other test workers and programs, and those from them.
    """
    path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    path.write_text(lsl.LOCAL_ONLY.replace("[lab]", f"[lab]\nSessionID = tests-{os.getpid()}"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(path))
        yield


@pytest.fixture(autouse=True)
def no_outlets_left():
    """An outlet closes only once it is collected, and the next test might take it for its amplifier."""
    gc.collect()


@pytest.fixture
def serve(tmp_path):
    """Starts `p300net serve`, and returns the process with its address and folder."""
    processes = []

    def start(*args):
        command = [
            "serve",
            "--port",
            "0",
            "--no-browser",
            "--json",
            "--out",
            str(tmp_path / "sessions"),
            *map(str, args),
        ]
        process = subprocess.Popen(
            [sys.executable, "-m", "p300net", *command],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        processes.append(process)
        return process, json.loads(process.stdout.readline())

    yield start
    for process in processes:
        process.send_signal(signal.SIGINT)
        try:
            _, errors = process.communicate(timeout=15)
        finally:
            process.kill()
        assert "Traceback" not in errors, errors


OFFLINE = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@pytest.fixture
def page(serve):
    """Asks for `serve` so as to close before it: a page that outlives its server logs failed reconnections."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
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
        page.on("request", lambda request: hosts.add(re.split("[/:]+", request.url)[1]))
        expect.set_options(timeout=90_000)
        yield page
        browser.close()
    assert not [problem for problem in problems if page.tolerates not in str(problem)]
    assert hosts == {"127.0.0.1"}
