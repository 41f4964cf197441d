"""The page in real Chromium."""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from p300net.io.dataset import read
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import spelled_text
from tests.helpers import assert_checkerboard
from tests.online.devices import Headset, wait_until

OFFLINE = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
#: Logs what is really lit in the document, whatever the page tells the server.
WATCH_KEYS = """() => {
  window.drawn = [];
  new MutationObserver(() => {
    const lit = [...document.querySelectorAll(".key.lit")].map((key) => key.textContent.replace("Space", "_"));
    if (lit.length && lit.join() !== drawn.at(-1)?.join()) drawn.push(lit);
  }).observe(document.getElementById("keyboard"), { subtree: true, attributeFilter: ["class"] });
}"""


@pytest.fixture
def page(serve):
    """Asks for `serve` so as to close before it: a page that outlives its server logs failed reconnections."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page, problems, hosts = browser.new_page(viewport={"width": 1280, "height": 720}), [], set()
        page.on("pageerror", problems.append)
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("request", lambda request: hosts.add(re.split("[/:]+", request.url)[1]))
        expect.set_options(timeout=90_000)
        yield page
        browser.close()
    assert not problems
    assert hosts == {"127.0.0.1"}


def enter(page, url, **settings):
    page.goto(url)
    expect(page.get_by_text("photosensitive epilepsy")).to_be_visible()
    page.click("#accept")
    page.click("#open-settings")
    for name, value in settings.items():
        page.fill(f"[name={name}]", str(value))
    page.get_by_role("button", name="Save").click()


def test_calibrate_train_and_type_over_lsl(page, serve, quick):
    with Headset(strength=5) as headset:
        process, server = serve("--stream", headset.name, "--config", quick)
        headset.watch(process.pid)
        enter(
            page, server["url"], repetitions=2, pause_seconds=0.5, calibration_text="GO UP", copy_text="HI*"
        )
        expect(page.locator("#channels li")).to_have_count(8)
        expect(page.locator("#free")).to_be_disabled()
        page.evaluate(WATCH_KEYS)
        page.click("#calibrate")
        expect(page.locator("#prompt")).to_have_text("GO (G)")
        expect(page.locator("#prompt")).to_have_text("UP (P)")
        expect(page.locator("#training")).to_be_visible()
        drawn = page.evaluate("drawn")
        expect(page.locator("#model-summary")).to_contain_text("keys in 10")
        page.click("#copy")
        expect(page.locator("#home-notice")).to_contain_text("Typed HI*: 3 of 3 keys right.")

    assert len(drawn) == 4 * 2 * 24
    assert_checkerboard(drawn, Keyboard.load("paper"))
    recording = read(Path(server["folder"]) / "01-calibrate_eeg.vhdr")
    assert spelled_text([recording]) == "GOUP"
    assert [set(recording.flashes.lit_labels(row)) for row in range(len(drawn))] == list(map(set, drawn))
    assert np.median(np.diff(recording.flashes.onset)) == pytest.approx(8 / 60, abs=0.02)
    assert (Path(server["folder"]) / "02-copy_text.txt").read_text() == "HI*"


def test_a_reload_or_a_hidden_tab_pauses_and_keeps_the_text(page, serve, run):
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda text: sent.append(json.loads(text))))
    with Headset(strength=3) as headset:
        process, server = serve(run, "--stream", headset.name, "--repetitions", 2)
        headset.watch(process.pid)
        enter(page, server["url"], pause_seconds=0.5, copy_text="OK")
        page.click("#copy")
        expect(page.locator("#text")).to_have_text("O")
        wait_until(lambda: page.wait_for_timeout(10) or any(message.get("trial") == 2 for message in sent))
        page.reload()
        page.click("#accept")
        expect(page.locator("#paused-message")).to_contain_text("reloaded")
        expect(page.locator("#text")).to_have_text("O")
        expect(page.locator("#prompt")).to_have_text("OK (K)")

        page.click("#resume")
        expect(page.locator("#paused")).to_be_hidden()
        set_hidden = """(value) => {
          Object.defineProperty(document, "hidden", { value, configurable: true });
          document.dispatchEvent(new Event("visibilitychange"));
        }"""
        page.evaluate(set_hidden, True)
        expect(page.locator("#paused-message")).to_contain_text("out of sight")
        page.evaluate(set_hidden, False)
        page.click("#resume")
        expect(page.locator("#home-notice")).to_contain_text("Typed OK: 2 of 2 keys right.")
