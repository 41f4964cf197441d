"""Pictures of the running speller, with simulated EEG.

python -m tests.online.pictures           remakes those of the manual, in docs/
python -m tests.online.pictures FOLDER    takes every screen, in three languages and at two sizes
"""

import json
import os
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import expect, sync_playwright

from p300net.profiles.register import Profiles
from tests.helpers import Computer
from tests.online import tour
from tests.online.conftest import OFFLINE
from tests.online.devices import Headset

DOCS = Path(__file__).parents[2] / "docs"
SIZES = ({"width": 1024, "height": 768}, {"width": 1920, "height": 1080})
#: Once four keys are lit, the page gets no more frames.
HOLD_A_FLASH = """() => new Promise((resolve) => new MutationObserver(() => {
  if (document.querySelectorAll(".key.lit").length < 4) return;
  window.requestAnimationFrame = () => {};
  setTimeout(resolve, 200);
}).observe(document.getElementById("keyboard"), { subtree: true, attributeFilter: ["class"] }))"""


@contextmanager
def speller(home, *options):
    """Yield a page and the server's address. The computer's speaker is left alone."""
    computer = Computer(home)
    computer.program("aplay", "tones")
    environment = {**os.environ, "P300NET_HOME": str(home), "PATH": f"{home}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, "-m", "p300net", "serve", "--port", "0", "--json", "--no-browser", *options]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, env=environment, cwd=home) as process,
        sync_playwright() as playwright,
    ):
        try:
            expect.set_options(timeout=60_000)
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
            page = browser.new_page(viewport=SIZES[0])
            page.add_init_script(tour.STAGE)
            page.add_init_script("navigator.wakeLock.request = async () => new EventTarget()")
            yield page, json.loads(process.stdout.readline())["url"]
        finally:
            process.terminate()


def take(page, name, selector="body"):
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur()")
    page.screenshot(path=DOCS / f"{name}.png", clip=page.locator(selector).bounding_box())


def a_good_day(home):
    name = tour.add_person(Profiles(home), "en")
    with speller(home, "--person", name, "--source", "simulator") as (page, url):
        tour.choose(page, url, name)
        take(page, "first-screen")
        page.click("#accept-only")
        for dialog in ("days", "settings"):
            for _ in tour.dialog(page, f"#open-{dialog}", dialog):
                take(page, dialog, f"#{dialog}")
        page.set_viewport_size({"width": 1280, "height": 720})
        page.click("#free")
        page.evaluate(HOLD_A_FLASH)
        take(page, "speller")


def a_bad_day(home):
    def loosen(chunk):
        chunk.samples[5] += 110 * np.sin(2 * np.pi * 7 * chunk.stamps) * np.sin(2 * np.pi * chunk.stamps)

    name = tour.add_person(Profiles(home), "en", call_seconds=5)
    with (
        Headset(0) as headset,
        speller(home, "blank", "--person", name, "--stream", headset.name) as (page, url),
    ):
        headset.spoil = loosen
        tour.choose(page, url, name)
        page.click("#accept-only")
        expect(page.locator("#electrodes .noisy")).to_have_count(1)
        expect(page.locator("#voice-summary")).not_to_be_empty()
        page.wait_for_timeout(4000)  # For the traces to fill.
        take(page, "set-up")
        page.click("#free")
        expect(page.locator("#keyboard")).to_be_visible()
        headset.unplug()
        expect(page.locator("#alarm")).to_be_visible()
        take(page, "alarm")


def every_screen(home, folder):
    def take_all(screens, language):
        for name in screens:
            for size in SIZES[::-1]:
                page.set_viewport_size(size)
                tour.stage(page)
                page.screenshot(path=folder / f"{language}-{size['width']}-{name}.png")

    with speller(home, "--source", "simulator") as (page, url):
        take_all(tour.first_run(page, url), "en")
        for language in tour.PEOPLE:
            tour.choose(page, url, tour.add_person(Profiles(home), language))
            with closing(tour.rig_for(home / language, language)) as rig:
                parts = (tour.carers_screens, tour.boards, tour.other_keys, tour.alarms, tour.stopped)
                take_all(chain.from_iterable(part(page, rig) for part in parts), language)


if __name__ == "__main__":
    for work in (
        [partial(every_screen, folder=Path(sys.argv[1]))] if sys.argv[1:] else [a_good_day, a_bad_day]
    ):
        with TemporaryDirectory() as scratch:
            work(Path(scratch))
