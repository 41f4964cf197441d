"""Real processes and a real browser go wrong, and nobody clicks. The person is simulated.

With the default `call_seconds`, each fault must end in flashing or a call within the 75 s that the manual promises.
"""

import signal
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from p300net.profiles.register import Profiles
from p300net.profiles.storage import use_model
from tests.helpers import server_of, wait_for
from tests.online.devices import Headset
from tests.online.intent import Intent

PROMISED_SECONDS = 75


@pytest.fixture
def typing(page, serve, computer, headset_model):
    """Starts a day, and returns once the person has typed a letter."""

    @contextmanager
    def start(*options, **settings):
        Profiles().add("A", stop=0.999, pause_seconds=1, reading_seconds=1, **settings)
        with Profiles().editing("A") as profile:
            use_model(profile, headset_model)
        page.tolerates = "Failed to load resource"
        with Headset(strength=4) as headset:
            process, server = serve("--person", "A", "--lsl-out", *options)
            headset.watch(process.pid)
            with Intent(server["url"], headset) as person:
                page.goto(wait_for(lambda: computer.lines("pages"))[0])
                page.get_by_role("button", name="I understand: start typing").click()
                person.write("a")
                day = SimpleNamespace(process=process, person=person, headset=headset, page=page, n_pages=1)
                day.recovers = lambda: recovers(day)
                yield day
                assert (profile.store.folder / "text.txt").read_text() == day.person.text

    def recovers(day):
        """The flashing stops and comes back, and they add a letter. The test opens each page that is asked for."""

        def flashing():
            for url in computer.lines("pages")[day.n_pages :]:
                day.page, day.n_pages = page.context.new_page(), day.n_pages + 1
                day.page.goto(url)
            return day.person.state and day.person.n_flashes > before + 8

        text, deadline = day.person.text, time.monotonic() + PROMISED_SECONDS
        time.sleep(1)
        before = day.person.n_flashes
        wait_for(flashing, deadline - time.monotonic())
        assert day.person.text == text
        day.headset.watch(day.process.pid)
        day.person.write(f"{text.lower()}b")

    return start


def test_a_server_that_is_killed_ended_or_hung_comes_back_and_with_none_the_page_calls(typing, computer):
    with typing() as day:
        server_of(day.process).kill()
        day.recovers()
        server_of(day.process).terminate()
        day.recovers()
        server_of(day.process).suspend()
        expect(day.page.locator("#alert")).to_contain_text("not answering")
        day.recovers()
        assert (day.person.calls, computer.lines("tones")) == ([], [])
        assert len(computer.lines("awake")) == 1

        day.process.send_signal(signal.SIGINT)
        expect(day.page.locator("#alarm")).to_contain_text("A cannot type", timeout=1000 * PROMISED_SECONDS)
        expect(day.page.locator("body")).to_have_attribute("data-sounding", "true")
        day.page.click("#answer")
        expect(day.page.locator("body")).to_have_attribute("data-sounding", "false")
        assert computer.lines("awake")[1:] == ["released"]


def test_a_page_that_is_reloaded_closed_hung_or_without_frames_is_followed_by_another(typing, page, computer):
    with typing() as day:
        page.reload()
        day.recovers()
        assert day.n_pages == 1
        page.evaluate("window.requestAnimationFrame = () => {}; 0")
        day.recovers()
        page.close()
        day.page.close()
        day.recovers()
        day.page.evaluate("setTimeout(() => { while (true); }); 0")
        day.recovers()
        assert (day.person.calls, day.n_pages) == ([], 4)


def test_a_stray_key_or_leaving_full_screen_leads_to_standby_which_dims(typing, page):
    def brightness():
        page.evaluate("document.getAnimations().forEach((each) => each.finish())")
        return float(page.locator("#keyboard").evaluate("(keys) => getComputedStyle(keys).opacity"))

    with typing() as day:
        assert page.evaluate("Boolean(document.fullscreenElement)")
        for stray in (
            lambda: page.evaluate("document.exitFullscreen()"),
            lambda: page.keyboard.press("Space"),
        ):
            stray()
            expect(page.locator("#paused")).to_contain_text("goes on by itself")
            expect(page.locator("#prompt")).to_contain_text("Watch Wake")
            assert brightness() < 1
            day.recovers()
            assert brightness() == 1
        assert day.person.calls == []


def test_typing_that_begins_by_itself_closes_a_dialog_that_was_left_open(page, serve):
    page.goto(serve("--person", "A")[1]["page"])
    page.click("#accept")
    page.click("#open-person")
    page.fill("#phrases", "Not saved")
    with Headset(strength=0):
        expect(page.locator("#keyboard")).to_be_visible()
        assert page.locator("#person").is_hidden()
        page.keyboard.press("Escape")
        page.click("#finish")
        page.click("#open-person")
        expect(page.locator("#person-said")).to_contain_text("not saved yet")
        expect(page.locator("#phrases")).to_have_value("Not saved")


def test_no_channel_stays_green_once_the_server_has_gone(page, serve):
    process, server = serve("--person", "A", "--source", "simulator")
    page.tolerates = "Failed to load resource"
    page.goto(server["page"])
    page.click("#accept-only")
    expect(page.locator("#channels .good")).to_have_count(8)
    process.terminate()
    expect(page.locator("#signal-summary")).to_contain_text("cannot be checked")
    assert page.locator("#channels li").count() == 0


def test_with_no_page_and_no_voice_the_computer_calls_and_rings_elsewhere(typing, page, computer):
    ring = computer.program("ring", "rings", f"echo $P300NET_CALL $(cat) >> '{computer.folder}/rings'")
    with typing("--on-call", f"{ring} 'two words' $HOME", call_seconds=8) as day:
        page.close()
        wait_for(lambda: len(computer.lines("rings")) == 2 and computer.sounding())
        assert computer.lines("rings") == ["two words $HOME", "fault A cannot type or call. Please come."]
        day.recovers()
        wait_for(lambda: not computer.sounding())


def test_a_server_that_cannot_come_back_calls_until_it_is_answered(typing, page, computer, home):
    facts = home / "people/A/person.json"
    with typing(call_seconds=8, switch="F9") as day:
        (server := server_of(day.process)).suspend()
        sound = facts.read_text()
        facts.write_text('{"version": 99}')
        server.kill()
        wait_for(computer.sounding)
        page.click("#answer")
        wait_for(lambda: not computer.sounding())
        page.keyboard.press("F9")
        wait_for(computer.sounding)
        facts.write_text(sound)
        day.recovers()
        assert day.person.state["alarm"]["reason"] == "asked"


@pytest.mark.parametrize("button", ["Space", pytest.param("left", marks=pytest.mark.thorough)])
def test_the_carer_tests_the_alarm_and_chooses_a_switch_which_then_calls(page, serve, computer, button):
    def press():
        if button == "Space":
            return page.keyboard.press(button)
        page.mouse.down(button=button)
        return page.mouse.up(button=button)

    page.add_init_script(
        "window.AudioContext = class extends AudioContext { constructor() { super(); window.audio = this; } }"
    )
    ring = computer.program("ring", "rings", f"echo $P300NET_CALL >> '{computer.folder}/rings'; exit 3")
    page.goto(serve("--person", "A", "--source", "simulator", "--on-call", ring)[1]["page"])
    page.click("#accept-only")
    page.click("#test-alarm")
    expect(page.locator("#alarm-summary")).to_contain_text("failed, with status 3")
    assert (len(computer.lines("tones")), computer.lines("rings")[-1]) == (1, "test")

    page.click("#open-settings")
    page.click("#choose-switch")
    press()
    expect(page.locator("[name=switch]")).to_have_value({"left": "Mouse0"}.get(button, button))
    page.get_by_role("button", name="Save").click()
    page.click("#free")
    page.locator("#keyboard").hover()
    press()
    expect(page.locator("#alarm")).to_contain_text("A is calling for help.")
    expect(page.locator("#paused")).to_be_hidden()
    expect(page.locator("body")).to_have_attribute("data-sounding", "true")

    page.evaluate("audio.close()")
    page.wait_for_timeout(1000)
    expect(page.locator("body")).to_have_attribute("data-sounding", "true")
    page.evaluate("Object.defineProperty(audio, 'state', { value: 'interrupted' }); 0")
    expect(page.locator("#alert")).to_contain_text("cannot sound the alarm")
    page.click("#answer")
    expect(page.locator("#alarm")).to_be_hidden()
