"""Two tabs, a refused setting, and a day that starts with no headset, in a real browser."""

import json

from PIL import Image
from playwright.sync_api import expect

from p300net.profiles import storage
from p300net.profiles.register import Profiles
from tests.helpers import server_of, wait_for


def test_dialogs_close_when_another_tab_chooses_someone_else(page, serve):
    Profiles().add("B")
    _, server = serve("--person", "A", "--source", "simulator")
    page.goto(server["page"])
    assert page.url == server["url"]
    page.click("#accept-only")
    other = page.context.new_page()
    other.goto(server["url"])
    for button, name in (("#open-person", "B"), ("#open-settings", "A"), ("#open-days", "B")):
        page.click(button)
        expect(page.locator("dialog[open]")).to_have_count(1)
        other.get_by_role("button", name=name, exact=True).click()
        expect(page.locator("#who")).to_have_text(name)
        expect(page.locator("dialog[open]")).to_have_count(0, timeout=5000)
    page.click("#open-settings")
    expect(page.locator("#settings-title")).to_have_text("Settings for B")
    assert page.locator("[name=language] [value=zh]").count() == 0


def test_a_refused_save_keeps_the_photograph(page, serve, tmp_path):
    Image.new("RGB", (50, 50)).save(tmp_path / "face.png")
    Profiles().add("A", flash_ms=100, gap_ms=150)
    with Profiles().editing("A") as profile:
        storage.set_photograph(profile, tmp_path / "face.png")
    page.goto(serve("--person", "A", "--source", "simulator")[1]["page"])
    expect(page.locator("#flash-rate")).to_contain_text("about 4 times a second")
    page.click("#accept-only")
    page.click("#open-settings")
    page.click("#remove-photograph")
    page.click("#more-settings summary")
    page.fill("[name=copy_text]", "ΩΩ")
    page.click("#save-settings")
    expect(page.locator("#settings-problem")).to_contain_text("Ω")
    assert (Profiles().find("A") / "photograph.jpg").exists()


def test_a_start_with_no_headset_warns_and_calls_and_finish_ends_that(page, serve, computer, home):
    Profiles().add("A", call_seconds=2)
    page.goto(serve("--person", "A")[1]["page"])
    page.click("#accept")
    expect(page.locator("#no-keys")).to_contain_text("After 2 seconds with no keys the alarm sounds")
    expect(page.locator("#alarm")).to_contain_text("A cannot type")
    wait_for(computer.sounding)
    page.click("#stop-waiting")
    expect(page.get_by_text("It is safe to take the cap off")).to_be_visible()
    expect(page.locator("#alarm")).to_be_hidden()
    wait_for(lambda: not computer.sounding())
    assert "typing" not in json.loads((home / "people/A/person.json").read_text())


def test_an_answer_silences_a_hung_servers_call_and_reaches_a_killed_supervisors_too(page, serve, computer):
    Profiles().add("A", switch="F9")
    process, server = serve("--person", "A", "--source", "simulator")
    page.tolerates = "Failed to load resource"
    page.goto(server["page"])
    page.click("#accept")
    expect(page.locator("#keyboard")).to_be_visible()
    page.keyboard.press("F9")
    wait_for(computer.sounding)
    (hung := server_of(process)).suspend()
    page.wait_for_timeout(300)  # For its last beat to arrive.
    with page.expect_response("**/v1/answer") as answer:
        page.click("#answer")
    assert answer.value.json() == {"obeyed": True}
    expect(page.locator("body")).to_have_attribute("data-sounding", "false")
    wait_for(lambda: not computer.sounding())

    page.keyboard.press("Escape")
    expect(page.locator("#paused-message")).to_have_text("Paused.")

    process.kill()
    wait_for(lambda: not hung.is_running() or hung.status() == "zombie")
    expect(page.locator("#paused-message")).to_contain_text("The keys have stopped")
    page.keyboard.press("F9")
    wait_for(computer.sounding)
    page.click("#finish")
    wait_for(lambda: not computer.sounding())
    assert (Profiles().find("A") / ".finished").exists()


def test_a_guest_who_reloads_the_page_need_not_start_afresh(page, serve):
    page.goto(serve("--source", "simulator")[1]["page"])
    page.click("#nobody")
    page.reload()
    expect(page.locator("#accept")).to_be_enabled(timeout=20_000)
