"""The first released page, unchanged, against today's server."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.online.devices import Headset

RELEASED = Path(__file__).parents[2] / "formats/page-1"


@pytest.fixture
def headset():
    with Headset(strength=5) as headset:
        yield headset


def test_the_first_front_end_calibrates_copies_and_types(headset, page, serve, quick):
    def name_of(route):
        return route.request.url.removeprefix(server["url"]) or "index.html"

    process, server = serve("--config", quick, "--lsl-out")
    headset.watch(process.pid)
    page.request.get(server["page"])  # For the cookie.
    page.context.grant_permissions(["local-network-access"])
    page.route(f"{server['url']}*", lambda route: route.fulfill(path=RELEASED / name_of(route)))
    page.goto(server["url"])
    page.click("#accept")
    page.click("#open-settings")
    for name, value in {
        "repetitions": 2,
        "pause_seconds": 0.5,
        "calibration_text": "GOT",
        "copy_text": "H",
    }.items():
        page.fill(f"[name={name}]", str(value))
    page.get_by_role("button", name="Save").click()
    page.click("#calibrate")
    expect(page.locator("#prompt")).to_have_text("GOT (O)")
    page.keyboard.press("Escape")
    expect(page.locator("#paused-message")).to_have_text("Paused.")
    page.click("#resume")
    expect(page.locator("#model-summary")).to_contain_text("Calibration")
    page.click("#copy")
    expect(page.locator("#home-notice")).to_contain_text("Typed H: 1 of 1 keys right.")
    headset.wants = "I"
    page.click("#free")
    expect(page.locator("#text")).to_contain_text("i")
