"""A person's day in real Chromium and Firefox, over LSL. The person is simulated."""

import pylsl
import pytest
from playwright.sync_api import expect

from tests.helpers import free_port, wait_for
from tests.online.devices import Headset
from tests.online.intent import Intent
from tests.writing.test_pictures import write_obz

#: A headless browser has no voices.
VOICE = """(() => {
  window.spoken = [];
  speechSynthesis.getVoices = () => [{ name: "Stand-in", lang: "en-GB", localService: true }];
  speechSynthesis.speak = ({ text }) => window.spoken.push(text);
  window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
})()"""


def on(board):
    return lambda state: state["board"]["name"] == board


@pytest.mark.slow
@pytest.mark.browser
@pytest.mark.parametrize("browser", ["firefox_page", pytest.param("page", marks=pytest.mark.thorough)])
def test_a_day_with_no_click_after_the_first_screen(request, browser, serve, computer):
    def shows(selector, *texts):
        """Each element that is in sight holds its text."""
        found = f"[...document.querySelectorAll('{selector}')].filter((each) => each.checkVisibility())"

        def as_expected():
            seen = page.evaluate(f"{found}.map((each) => each.textContent)")
            return len(seen) == len(texts) and all(map(str.__contains__, seen, texts))

        wait_for(as_expected, 90)

    page = request.getfixturevalue(browser)
    page.tolerates = "ERR_CONNECTION_"
    options = ("--lsl-out", "--port", port := free_port())
    with Headset(strength=3) as headset, Intent(f"http://127.0.0.1:{port}/", headset) as person:
        process, server = serve(*options)
        page.goto(server["page"])
        page.evaluate(VOICE)
        shows("#people button", "Add the person", "Nobody")
        page.click("#add-person")
        page.fill("#newcomer [name=person]", "Simulated")
        page.click("#newcomer .primary")
        shows("#newcomer")
        headset.watch(process.pid)
        shows("#accept", "I understand: start typing")
        page.click("#accept")

        shows("#status", "Learning: sure of 0 keys")
        person.write("i am ox")
        person.write("i am ok")
        person.select("Speak", lambda state: state["text"].endswith("\n"))
        person.select("Phrases", on("phrases"))
        person.select("Phrase5", on("letters"))
        assert page.evaluate("window.spoken") == ["I am ok", "I am thirsty."]
        person.select("Pause", lambda state: state["standby"])
        shows(".key", "Wake", "•", "Call for help", "•")
        person.pursue(lambda state: state["standby"] and state["standby"]["targets"]["wake"])
        person.select("Help", on("question"))
        shows("#alarm")
        person.select("Yes", lambda state: state["alarm"])
        shows("#alarm", "Simulated is calling for help.")
        shows("[data-sounding=true]", "")
        assert computer.sounding()

        process.kill()
        process.wait()
        wait_for(lambda: not person.state)
        process, server = serve(*options)
        headset.watch(process.pid)
        wait_for(lambda: person.state and person.state["mode"])
        assert server["person"] == "Simulated"
        assert person.state["learning"]["known"]
        person.write("i am ok\ni am thirsty.\nhi")
        shows("#text", "I am ok\nI am thirsty.\nHi")
        shows("[data-sounding=true]", "")
        page.click("#answer")
        shows("[data-sounding=false]", "")


def test_a_carer_looks_after_a_person_whose_selections_are_on_no_outlet(page, serve, cli, tmp_path):
    def outlets():
        return pylsl.resolve_byprop("source_id", f"p300net-flashes-{process.pid}", timeout=2)

    process, server = serve("--source", "simulator", "--person", "<i>A")
    assert not outlets()
    page.goto(server["page"])
    page.click("#accept-only")
    expect(page.locator("#who")).to_have_text("<i>A")
    page.click("#open-person")
    page.fill("#phrases", "<b>Tea</b>\n\nNow.")
    page.click("#save-phrases")
    expect(page.locator("#person-said")).to_contain_text("saved")
    page.set_input_files("#add-boards", write_obz(tmp_path / "set.obz"))
    expect(page.locator("#picture-sets")).to_contain_text("Home")
    page.fill("#new-name", "B")
    page.click("#rename")
    expect(page.locator("#person-title")).to_have_text("B")
    with page.expect_download() as download:
        page.click("#export")
    download.value.save_as(tmp_path / "B.zip")
    page.click("#delete")
    page.fill("#deleting [name=person]", "B")
    page.get_by_role("button", name="Delete", exact=True).click()
    expect(page.locator("#choose-first")).to_be_visible()
    assert cli("people", "--json").json["people"] == []
    assert not outlets()

    page.click("#add-person")
    page.set_input_files("#import-person", tmp_path / "B.zip")
    page.click("#add-newcomer")
    page.click("#accept-only")
    page.click("#change-person")
    page.click("#add-person")
    page.set_input_files("#import-person", tmp_path / "B.zip")
    page.tolerates = "400 (Bad Request)"
    page.click("#add-newcomer")
    expect(page.locator("#newcomer-problem")).to_contain_text("already someone called 'B'")
    page.fill("#newcomer [name=person]", "C & D")
    page.click("#add-newcomer")
    page.click("#accept-only")
    expect(page.locator("#who")).to_have_text("C & D")
    page.click("#open-person")
    expect(page.locator("#phrases")).to_have_value("<b>Tea</b>\nNow.")
    expect(page.locator("#picture-sets")).to_contain_text("Home")
