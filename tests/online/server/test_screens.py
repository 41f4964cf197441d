"""How the page looks and sounds, at 1024x768. It is one test, so as to need only one server and one browser."""

import io
import re
import wave
from contextlib import closing
from itertools import chain
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from p300net.profiles.register import Profiles
from tests.helpers import wait_for
from tests.online import tour
from tests.online.conftest import missing

TOP = Path(__file__).parents[3]
SERIOUS = """async () => (await axe.run({ resultTypes: ["violations"] })).violations
  .filter(({ impact }) => ["serious", "critical"].includes(impact))
  .map(({ id, nodes }) => [id, nodes.map(({ html, failureSummary }) => `${html} ${failureSummary}`)])"""
#: Those in sight of which a part is outside the window, cut off, or under something else.
OBSCURED = """(selector) => [...document.querySelectorAll(selector)].filter((each) => {
  const { x, y, width, height } = each.getBoundingClientRect();
  const at = (a, b) => each.contains(document.elementFromPoint(x + a, y + b));
  const whole = at(width / 2, 1) && at(width / 2, height - 1) && at(1, height / 2) && at(width - 1, height / 2);
  return each.checkVisibility() && !(whole && each.scrollWidth <= each.clientWidth);
}).map((each) => each.outerHTML)"""
#: For each key: its kind, its writing, the size of that, and whether it is within the key.
WRITING = """() => [...document.querySelectorAll(".key")].map((key) => {
  const [outer, inner] = [key, key.lastChild].map((each) => each.getBoundingClientRect());
  const inside = ["left", "top"].every((side) => inner[side] >= outer[side])
    && ["right", "bottom"].every((side) => inner[side] <= outer[side]);
  return [key.dataset.kind, key.innerText, parseFloat(getComputedStyle(key.lastChild).fontSize), inside];
})"""


def axe_script():
    version = re.search(r"^AXE := (\S+)", (TOP / "Makefile").read_text(), re.MULTILINE)[1]
    path = TOP / f".venv-axe/{version}/node_modules/axe-core/axe.min.js"
    return path.read_text(encoding="utf-8") if path.exists() else missing("axe-core (see `make test-online`)")


def look_at_every_screen(page, url, tmp_path):
    """Each is whole, and those of the carer pass axe. It leaves a person chosen, and returns their name."""

    def check(screens, **more):
        for name in screens:
            seen.append(name)
            if not page.evaluate("'axe' in window"):
                page.evaluate(f"{axe}\n;0")
            assert page.evaluate(SERIOUS) == [], name
            dialogs = page.locator("dialog[open]").count()
            wanted = (
                "dialog:modal:not(:has(~ :modal)) .actions > button" if dialogs else "button, #messages p"
            )
            assert page.evaluate(OBSCURED, f":is({wanted}):not(#why-details, #experiments *)") == [], name
            more.get(name.replace("-", "_"), lambda: None)()

    def leads_to_a_person():
        page.evaluate("document.body.append(window.nameless = document.createElement('button'))")
        assert [rule for rule, _ in page.evaluate(SERIOUS)] == ["button-name"]  # So axe is at work.
        page.evaluate("nameless.remove()")
        expect(page.locator("#accept")).to_be_disabled()
        expect(page.locator("#notice .primary:enabled")).to_have_text("Add the person…")

    def shows_the_faults():
        assert "fz (front) and PO7 (back left)" in page.inner_text("#signal-summary")
        assert page.inner_text("#unplaced") == "No known place: AUX, EEG9."
        shapes = [page.locator(f"#electrodes .{state} > path").first for state in ("good", "noisy", "dead")]
        assert len({shape.get_attribute("d") for shape in shapes}) == 3
        head, po7 = page.locator("circle.outline").bounding_box(), shapes[2].bounding_box()
        assert po7["x"] < head["x"] + head["width"] / 3 and po7["y"] > head["y"] + 2 * head["height"] / 3

    def speaks_plainly():
        said = page.inner_text("footer")
        assert all(words in said for words in (name, "Akku", "Ich bin da", "Finish")) and "LSL" not in said

    def has_the_details():
        assert "battery" in page.inner_text("footer") and tour.LONG_PROBLEM in page.inner_text("footer")

    axe, seen = axe_script(), []
    check(tour.first_run(page, url), first_run=leads_to_a_person)
    tour.choose(page, url, name := tour.add_person(Profiles(), "de"))
    with closing(tour.rig_for(tmp_path, "de")) as rig:
        check(tour.carers_screens(page, rig), set_up_with_faults=shows_the_faults)

        writing = {}
        for board in chain(tour.boards(page, rig), tour.other_keys(page, rig)):
            keys = writing[board] = page.evaluate(WRITING)
            assert all(inside for *_, inside in keys), (board, keys)
            assert len({size for kind, _, size, _ in keys if kind == "caption"}) == 1, (board, keys)
            if board == "pictures":
                expect(page.locator(".key img").first).to_have_css("opacity", "1")
            if board == "standby":
                assert page.get_by_role("button", name=re.compile("Wake|Wecken")).count() == 0
                assert [text for _, text, *_ in keys].count("Wecken") == 1
        sizes = {text: size for _, text, size, _ in writing["own-keyboard"]}
        assert {sizes[text] for text in ("TH", "❤️", "◌ा")} == {sizes["A"]}
        assert sizes["Monday"] == sizes["Wasser"] == sizes["Ctrl"] < min(sizes[".com"], sizes["never"])

        check(tour.alarms(page, rig), alarm=speaks_plainly, alarm_with_details=has_the_details)
        tour.stage(page, signal=rig.latest["signal"] | {"dropped_frames": 7})
        assert "frames" not in page.inner_text("body")
        assert page.locator("#text .space").bounding_box()["width"] > 10
        check(tour.stopped(page, rig))
    assert len(set(seen)) == 22
    return name


#: A voice that takes a moment. It and the sounds log when they begin and end.
LISTEN = """
window.heard = [];
speechSynthesis.getVoices = () => [{ name: "Stand-in", lang: "en-GB", localService: true }];
window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
speechSynthesis.speak = ({ text, onend }) => heard.push(text) && setTimeout(() => heard.push("end") && onend(), 50);
window.Audio = class extends Audio {
  constructor() {
    super();
    this.addEventListener("playing", () => heard.push("sound"));
    this.addEventListener("ended", () => heard.push("end"));
  }
};
"""
#: Light the first key, and give the address of its picture.
LIGHT = """() => {
  const key = document.querySelector(".key");
  key.classList.add("lit");
  return getComputedStyle(key).backgroundImage;
}"""


def change_the_settings_and_the_photograph(page, folder, tmp_path):
    def save():
        page.click("#save-settings")
        expect(page.locator("#settings")).to_be_hidden()
        return (folder / "settings.json").read_text()

    def flashes(picture):
        page.click("#free")
        expect(page.locator("#keyboard")).to_be_visible()
        wait_for(lambda: picture in page.evaluate(LIGHT))
        shot = Image.open(io.BytesIO(page.locator(".key").first.screenshot())).convert("RGB")
        page.click("#pause")
        page.click("#finish")
        return shot.getpixel((shot.width // 2, shot.height // 2))

    page.click("#open-settings")
    expect(page.locator("[name=face][value=calm]")).to_be_checked()
    (tmp_path / "notes.jpg").write_text("Not a picture")
    page.set_input_files("#choose-photograph", tmp_path / "notes.jpg")
    page.click("#save-settings")
    expect(page.locator("#settings-problem")).to_contain_text("notes.jpg cannot be used as a photograph")
    Image.new("RGB", (900, 600), "blue").save(tmp_path / "blue.png")
    page.set_input_files("#choose-photograph", tmp_path / "blue.png")
    page.fill("[name=stop]", "99.9")
    page.fill("[name=reading_seconds]", "60")
    page.fill("[name=eeg_megabytes]", "0.5")
    page.uncheck("[data-for=standby_seconds]")
    saved = save()
    expected = ('"stop": 0.999,', '"eeg_megabytes": 500', '"standby_seconds": null', '"face": "photograph"')
    assert all(each in saved for each in expected) and "language_model" not in saved
    red, _, blue = flashes("blob:")
    assert red < 9 and blue > 240
    page.route("**/person/photograph?*", lambda route: route.fulfill(body="Damaged"), times=1)
    assert flashes("calm.svg") == (0xFF, 0xDF, 0x80)
    page.click("#open-settings")
    page.click("#remove-photograph")
    assert '"face": "calm"' in save() and not (folder / "photograph.jpg").exists()


def leave_phrases_unsaved(page, folder):
    page.click("#open-person")
    page.fill("#phrases", "Before a reload.")
    page.reload()
    page.click("#accept-only")
    page.click("#open-person")
    expect(page.locator("#phrases")).to_have_value("Before a reload.")
    page.keyboard.press("Escape")
    wait_for((folder / "phrases.txt").exists)
    assert (folder / "phrases.txt").read_text() == "Before a reload.\n"


def hear_speech_in_parts(page, tmp_path):
    with wave.open(str(tmp_path / "sound.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(3200))
    page.route("**/sounds/good", lambda route: route.fulfill(path=tmp_path / "sound.wav"))
    page.route("**/sounds/bad", lambda route: route.fulfill(body="Damaged"))
    parts = [("One", None), ("Unsaid", "good"), ("", None), ("Two", "bad"), ("Three", "absent"), ("", "bad")]
    parts = [{"text": text, "sound": sound} for text, sound in parts]
    tour.stage(page, speak={"text": "Unsaid", "language": "en", "parts": parts})
    tour.stage(page, speak={"text": "Four", "language": "en"})
    wait_for(lambda: page.evaluate("heard.length") >= 10)
    assert page.evaluate("heard.join(' ')") == "One end sound end Two end Three end Four end"


def wait_for_a_language_model(page):
    page.evaluate("WebSocket.prototype.send = () => {}; 0")  # So the saving lasts, as a download would.
    page.click("#open-settings")
    page.check("[data-for=language_model]")
    page.click("#save-settings")
    expect(page.locator("#settings-busy")).to_be_visible()
    expect(page.locator("#settings-problem")).to_contain_text("some minutes")
    expect(page.locator("#save-settings")).to_be_disabled()


def test_the_page_as_a_carer_meets_it(page, serve, tmp_path):
    page.set_viewport_size({"width": 1024, "height": 768})
    page.add_init_script(tour.STAGE + LISTEN)
    page.tolerates = "Failed to load resource"
    url = serve("--source", "simulator", "--no-browser")[1]["url"]
    folder = Profiles().find(look_at_every_screen(page, url, tmp_path))
    page.goto(url)
    page.click("#accept-only")
    change_the_settings_and_the_photograph(page, folder, tmp_path)
    leave_phrases_unsaved(page, folder)
    hear_speech_in_parts(page, tmp_path)
    wait_for_a_language_model(page)


def test_a_language_model_that_is_not_here_shows_as_off_and_ticking_it_asks_for_it(page, serve):
    Profiles().add("Simulated", language_model="/no/such")
    page.goto(serve("--source", "simulator", "--no-browser", "--person", "Simulated")[1]["url"])
    page.click("#accept-only")
    page.click("#open-settings")
    expect(page.locator("[name=language_model]")).to_have_value("/no/such")
    expect(page.locator("[data-for=language_model]")).not_to_be_checked()
    page.check("[data-for=language_model]")
    page.click("#save-settings")
    expect(page.locator("#settings-problem")).to_contain_text("'/no/such' is neither a folder nor a name")
