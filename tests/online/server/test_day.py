"""A person's day in real Chromium, over LSL. The person is simulated."""

import json
import socket

import pylsl
from playwright.sync_api import expect

from tests.helpers import wait_for
from tests.online.devices import Headset
from tests.writing.test_pictures import write_obz

#: Headless Chromium has no voices.
VOICE = """
window.spoken = [];
speechSynthesis.getVoices = () => [{ name: "Stand-in", lang: "en-GB", localService: true }];
speechSynthesis.speak = ({ text }) => spoken.push(text);
window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
"""


class Intent:
    """Attends to whatever `step` makes of the latest state."""

    def __init__(self, page, headset):
        self._page, self._headset, self.state, self._step = page, headset, None, lambda state: "nothing"
        page.on("websocket", lambda socket: socket.on("framereceived", self._listen))

    def _listen(self, text):
        if (message := json.loads(text))["type"] == "state":
            self.state = message
            self._headset.wants = self._step(message) or "nothing"

    def pursue(self, step):
        """Until it gives None."""
        self._step, self._headset.wants = step, step(self.state) or "nothing"
        for _ in range(1500):
            if step(self.state) is None:
                self._step = lambda state: "nothing"
                return
            self._page.wait_for_timeout(100)
        raise AssertionError(self.state)

    def write(self, text):
        def step(state):
            typed = state["text"].lower()
            if not text.startswith(typed):
                return "Backspace"
            return text[len(typed) : len(typed) + 1].upper().replace(" ", "_") or None

        self.pursue(step)

    def select(self, key, done):
        self.pursue(lambda state: None if done(state) else key)


def on(board):
    return lambda state: state["board"]["name"] == board


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def test_a_day_with_no_click_after_the_first_screen(page, serve):
    page.add_init_script(VOICE)
    page.tolerates = "ERR_CONNECTION_REFUSED"
    with Headset(strength=3) as headset:
        person, options = Intent(page, headset), ("--lsl-out", "--port", free_port())
        process, server = serve(*options)
        page.goto(server["url"])
        page.click("#add-person")
        page.fill("#newcomer [name=person]", "Simulated")
        page.get_by_role("button", name="Add", exact=True).click()
        expect(page.locator("#newcomer")).to_be_hidden()
        headset.watch(process.pid)
        page.get_by_role("button", name="I understand: start typing").click()

        expect(page.locator("#status")).to_contain_text("Learning: sure of 0 keys")
        person.write("i am ox")
        person.write("i am ok")
        person.select("Speak", lambda state: state["text"].endswith("\n"))
        person.select("Phrases", on("phrases"))
        person.select("Phrase5", on("letters"))
        assert page.evaluate("spoken") == ["I am ok", "I am thirsty."]
        person.select("Pause", lambda state: state["standby"])
        expect(page.locator(".key")).to_have_text(["Wake", "•", "Call for help", "•"])
        person.pursue(lambda state: state["standby"] and state["standby"]["targets"]["wake"])
        person.select("Help", on("question"))
        expect(page.locator("#alarm")).to_be_hidden()
        person.select("Yes", lambda state: state["alarm"])
        expect(page.locator("#alarm")).to_contain_text("Simulated is calling for help.")
        expect(page.locator("body")).to_have_attribute("data-sounding", "true")

        process.kill()
        process.wait()
        person.state = None
        process, server = serve(*options)
        headset.watch(process.pid)
        wait_for(lambda: page.wait_for_timeout(50) or (person.state and person.state["mode"]))
        assert server["person"] == "Simulated"
        assert person.state["learning"]["known"]
        person.write("i am ok\ni am thirsty.\nhi")
        expect(page.locator("#text")).to_have_text("I am ok\nI am thirsty.\nHi")
        expect(page.locator("body")).to_have_attribute("data-sounding", "true")
        page.click("#answer")
        expect(page.locator("body")).to_have_attribute("data-sounding", "false")


def test_a_carer_looks_after_a_person_whose_selections_are_on_no_outlet(page, serve, cli, tmp_path):
    def outlets():
        return pylsl.resolve_byprop("source_id", f"p300net-flashes-{process.pid}", timeout=2)

    process, server = serve("--source", "simulator", "--person", "<i>A")
    assert not outlets()
    page.goto(server["url"])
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
    expect(page.locator("#who")).to_contain_text("Nobody")
    assert cli("people", "--json").json["people"] == []
    assert outlets()

    page.click("#change-person")
    page.click("#add-person")
    page.set_input_files("#import-person", tmp_path / "B.zip")
    page.click("#accept-only")
    page.click("#open-person")
    expect(page.locator("#phrases")).to_have_value("<b>Tea</b>\nNow.")
    expect(page.locator("#picture-sets")).to_contain_text("Home")
