"""The page in real Chromium."""

import json
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from p300net.analysis.rehearsal.user import SimulatedUser
from p300net.io.dataset import read
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import spelled_text
from p300net.writing.editor import Draft, Editor
from p300net.writing.prediction import Predictor
from tests.helpers import as_if_real, assert_checkerboard, wait_for
from tests.online.devices import Headset

#: Logs what is really lit in the document, whatever the page tells the server.
WATCH_KEYS = """() => {
  window.drawn = [];
  new MutationObserver(() => {
    const lit = [...document.querySelectorAll(".key.lit")].map((key) => key.textContent.replace("Space", "_"));
    if (lit.length && lit.join() !== drawn.at(-1)?.join()) drawn.push(lit);
  }).observe(document.getElementById("keyboard"), { subtree: true, attributeFilter: ["class"] });
}"""


def enter(page, url, **settings):
    page.goto(url)
    expect(page.get_by_text("photosensitive epilepsy")).to_be_visible()
    page.click("#nobody")
    page.click("#accept")
    page.click("#open-settings")
    for name, value in settings.items():
        page.fill(f"[name={name}]", str(value))
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#settings")).to_be_hidden()


def test_calibrate_train_and_type_over_lsl(page, serve, quick):
    with Headset(strength=5) as headset:
        process, server = serve("--config", quick, "--lsl-out")
        headset.watch(process.pid)
        enter(
            page, server["page"], repetitions=2, pause_seconds=0.5, calibration_text="GO UP", copy_text="HI*"
        )
        expect(page.locator("#channels li")).to_have_count(8)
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


def test_a_reload_or_a_hidden_tab_pauses_and_keeps_the_text(page, serve, headset_model):
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda text: sent.append(json.loads(text))))
    with Headset(strength=5) as headset:
        process, server = serve(headset_model, "--repetitions", 2, "--lsl-out")
        headset.watch(process.pid)
        enter(page, server["page"], pause_seconds=0.5, copy_text="OK")
        page.click("#copy")
        expect(page.locator("#text")).to_have_text("O")
        wait_for(lambda: page.wait_for_timeout(10) or any(message.get("trial") == 2 for message in sent))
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
        expect(page.locator("#home-notice")).to_contain_text("Typed OK: 2 of 2 keys right.")


def test_finish_on_the_last_key_trains_on_what_there_is_and_marks_it_simulated(page, serve, quick):
    _, server = serve("--source", "simulator", "--config", quick)
    enter(page, server["page"], repetitions=2, pause_seconds=0.5, calibration_text="GOT")
    page.click("#calibrate")
    expect(page.locator("#prompt")).to_have_text("GOT (T)")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Finish and train").click()
    expect(page.locator("#model-summary")).to_contain_text("On simulated EEG: Calibration")

    with Headset(strength=1):
        page.goto(serve("--no-person")[1]["page"])
        page.click("#accept")
        expect(page.locator("#saved-models option").last).to_contain_text("(simulated EEG)")
        page.select_option("#saved-models", index=1)
        expect(page.locator("#alert")).to_contain_text("Typing starts with no calibration instead")


def test_choosing_and_naming_a_stream_and_seeing_its_traces(page, serve):
    def hum(chunk):
        chunk.samples[2] += 2000 * np.sin(2 * np.pi * 50 * chunk.stamps)

    inked = "(canvas) => canvas.getContext('2d').getImageData(0, 0, 400, 100).data.filter(Boolean).length"
    with Headset(1, "Ana"), Headset(1, "<b>Ben", [f"AUX{n}" for n in range(8)]) as ben, Headset(1, "Cy"):
        ben.spoil = hum
        _, server = serve("--markers", "Flashes")
        enter(page, server["page"])
        expect(page.locator("#signal-details")).to_contain_text("More than one LSL stream")
        expect(page.locator("#alert")).to_contain_text("no LSL stream called 'Flashes'")
        page.locator("#streams li", has_text="<b>Ben").get_by_role("button").click()
        for number in (2, 3):
            page.get_by_label(f"Use channel {number}").check()
            page.get_by_label(f"Name of channel {number}").fill("Cz")
        page.get_by_role("button", name="Use these").click()
        expect(page.locator("#stream-problem")).to_contain_text("Two channels are named Cz")
        page.get_by_label("Name of channel 3").fill("Pz")
        page.get_by_role("button", name="Use these").click()
        expect(page.locator("#channels li")).to_have_text(["Cz: good", "Pz: mains hum"])
        quiet, humming = page.locator("#channels canvas").all()
        wait_for(lambda: humming.evaluate(inked) > 2 * quiet.evaluate(inked) > 0)


def test_settings_are_checked_when_saved_and_a_bad_one_from_before_costs_no_other(page, serve, run):
    _, server = serve(run, "--source", "simulator")
    remembered = json.dumps({"language": "english", "keyboard": "classic", "pause_seconds": 9})
    page.add_init_script(f"localStorage.setItem('p300net-settings-1', '{remembered}')")
    page.goto(server["page"])
    page.click("#accept")
    expect(page.locator("#alert")).to_contain_text("A remembered setting was left out")
    page.click("#open-settings")
    expect(page.locator("[name=language] [value=it]")).to_have_text("Italian")
    assert page.locator("[name=language] [value=el], [name=language] [value=ru]").count() == 0
    page.select_option("[name=keyboard]", "everyday_ru")
    expect(page.locator("[name=language] [value=uk]")).to_have_text("Ukrainian")
    page.fill("[name=copy_text]", "Ω")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#settings-problem")).to_contain_text("Bad copy_text")
    page.click("#close-settings")
    page.click("#copy")
    expect(page.locator("#prompt")).to_have_text("NEUROSCIENCE_LAB_IUST (N)")
    assert page.locator("#alert").is_hidden()


#: Safari's rule, as WebKit states it: the first lock needs a click that full screen has not used up.
SAFARI = """
window.locks = [];
let spent = false;
Element.prototype.requestFullscreen = async () => { spent = true; };
Object.defineProperty(navigator, "wakeLock", { value: { async request() {
  if (window.refuse || (spent && !locks.length)) throw new DOMException("denied", "NotAllowedError");
  locks.push(Object.assign(new EventTarget(), { released: false }));
  return locks.at(-1);
} } });
"""
#: Each key's place, and whether anything lies over its middle or its corners.
KEY_PLACES = """() => [...document.querySelectorAll(".key")].map((key) => {
  const { x, y, width, height } = key.getBoundingClientRect();
  const clear = [0.1, 0.5, 0.9].every((a) => [0.1, 0.9].every(
    (b) => document.elementFromPoint(x + a * width, y + b * height) === key));
  return [x, y, width, height, clear];
})"""


def test_nothing_covers_or_moves_a_key_and_the_screen_stays_awake(page, serve, run):
    page.add_init_script(SAFARI)
    _, server = serve(run, "--source", "simulator", "--keyboard", "everyday")
    enter(page, server["page"], pause_seconds=60)
    page.click("#open-settings")
    page.check("[name=photodiode]")
    page.get_by_role("button", name="Save").click()
    page.click("#free")
    expect(page.locator("#patch")).to_be_visible()
    places = page.evaluate(KEY_PLACES)
    assert [place[4] for place in places] == [True] * 56
    assert page.evaluate("locks.length") == 1

    page.evaluate("window.refuse = locks[0].released = true; locks[0].dispatchEvent(new Event('release'))")
    expect(page.locator("#alert")).to_contain_text("will not keep the screen awake")
    page.evaluate("import('./alerts.js').then(({ mention }) => mention('A long message. '.repeat(99)))")
    assert page.evaluate(KEY_PLACES) == places
    page.keyboard.press("Escape")
    expect(page.locator("#paused")).to_be_visible()
    assert page.evaluate(KEY_PLACES) == places
    page.evaluate("window.refuse = false")
    page.click("#resume")
    expect(page.locator("#alert")).to_be_hidden()

    second = page.context.new_page()
    second.goto(server["page"])
    second.click("#accept")
    expect(second.get_by_text("another tab or window")).to_be_visible()
    assert page.locator("#elsewhere").is_hidden()
    second.click("#take-over")
    expect(page.locator("#elsewhere")).to_be_visible()
    expect(second.locator("#elsewhere")).to_be_hidden()


def test_an_idle_person_goes_to_standby_and_wakes_alone(page, serve, run, tmp_path):
    with Headset(strength=0) as headset:
        process, server = serve(as_if_real(run, tmp_path / "real"), "--lsl-out")
        headset.watch(process.pid)
        enter(page, server["page"], pause_seconds=0.5, standby_seconds=1, max_repetitions=2)
        page.click("#free")
        expect(page.locator("#prompt")).to_contain_text("Watch Wake")
        expect(page.locator(".key")).to_have_text(["Wake", "•", "•", "•"])
        headset.strength(3)
        expect(page.locator(".key")).to_have_text(["•", "•", "•", "Yes"])
        expect(page.locator(".key")).to_have_count(72)
        expect(page.locator("#text")).to_have_text("")
    recorded = set(read(Path(server["folder"]) / "01-free_eeg.vhdr").flashes.keys)
    assert {*"ETAOIN"} <= recorded <= set(Keyboard.load("paper").keys)  # No marks.


def test_sit_down_and_type_over_lsl(page, serve):
    with Headset(strength=3) as headset:
        process, server = serve("--lsl-out")
        headset.watch(process.pid)
        enter(page, server["page"], pause_seconds=1)
        page.get_by_role("button", name="Start typing").click()
        expect(page.locator("#status")).to_contain_text("Learning: sure of 0 keys")
        expect(page.locator("#text")).to_contain_text("hello")
        expect(page.locator("#status")).not_to_contain_text("Learning")


def test_a_sentence_is_typed_with_chosen_flashes_and_the_recording_trains_and_replays(
    page, serve, run, cli, tmp_path
):
    plans = []

    def listen(text):
        message = json.loads(text)
        if message["type"] == "plan":
            plans.append(message["lit"])
        elif message["type"] == "state" and message["mode"]:
            editor.draft, editor.completions = Draft(message["text"]), message["completions"]
            headset.wants = user.wants() or "nothing"

    keyboard, editor = Keyboard.load("everyday"), Editor()
    Predictor(editor).prepare(keyboard.keys)
    user = SimulatedUser(editor, keyboard.keys, seed=1)
    user.start("I want some water.")
    page.on("websocket", lambda socket: socket.on("framereceived", listen))
    with Headset(strength=2.5) as headset:
        process, server = serve(
            as_if_real(run, tmp_path / "real"), "--keyboard", "everyday", "--lsl-out", "--no-adapt"
        )
        headset.watch(process.pid)
        enter(page, server["page"], reading_seconds=1)
        page.click("#free")
        expect(page.locator("#text")).to_contain_text("I want some water.")
        page.keyboard.press("Escape")
        page.click("#finish")
        expect(page.locator("#home")).to_be_visible()

    file = Path(server["folder"]) / "01-free_eeg.vhdr"
    flashes = read(file).flashes
    shown = [set(flashes.lit_labels(row)) for row in range(len(flashes))]
    assert np.mean([lit in map(set, plans) for lit in shown]) > 0.7
    assert min(np.diff(flashes.onset[lit]).min(initial=9) for lit in flashes.lit.T) > 1 / 3
    assert cli("replay", run, file, "--language", "en", "--json").json["scores"]
    trained = cli(
        "train", file, "--self-label", "--model", "toeplitz_lda", "--out", tmp_path / "run", "--json"
    )
    assert trained.json["validation"]["auc"] > 0.8
