"""Every screen of the page, in turn. Each generator yields a screen's name while the page is showing it.

The page has a real server. What would take minutes to reach comes from a session with no real time, whose messages
the page hears in place of the server's.
"""

import asyncio
import base64
import json
import socket
import threading
from contextlib import contextmanager

from playwright.sync_api import expect

from p300net.online.access import Access
from p300net.online.server.scalp import place_of
from p300net.online.server.stand_in import StandIn
from p300net.online.supervision.heartbeat import Beat
from p300net.online.supervision.last_beat import LastBeat
from p300net.paradigms.keyboard import Keyboard
from p300net.profiles import storage
from p300net.profiles.days import Day
from p300net.profiles.register import Profiles
from p300net.session import events
from tests.helpers import free_port, wait_for
from tests.rig import MODEL, Rig

#: By language: a name, and a text.
PEOPLE = {
    "en": ("Simulated", "Good morning. Did you sleep well?\nI would like a cup of "),
    "de": ("Simulierte Person mit einem sehr langen Namen", "Guten Morgen. Ich möchte bitte eine Tasse "),
    "fa": ("شبیه‌سازی", "صبح بخیر. خوب خوابیدی؟\nیک فنجان چای "),
}
PICTURES = {"tea": "🍵", "water": "💧", "bed": "🛏️", "music": "🎵", "open the window": "🪟", "telephone": "📞"}
LONG_PROBLEM = (
    "There is no LSL stream called 'UN-2021.05.36'. Found: "
    + ", ".join(f"'Sensor {number}' (Accelerometer, 3 channels at 50 Hz)" for number in range(9))
    + ". Check that the program that sends it is streaming, and that no firewall blocks LSL."
)
STAGE = """
Element.prototype.requestFullscreen = async () => {};
window.staged = {};
if (location.host) sessionStorage.clear();
window.WebSocket = class extends WebSocket {
  set onmessage(take) {
    window.hear = (message) => take({ data: JSON.stringify(message) });
    super.onmessage = take && (({ data }) => hear(staged[JSON.parse(data).type] ?? JSON.parse(data)));
  }
  send(data) {
    if (!staged.state || JSON.parse(data).type === "ping") super.send(data);
  }
};
"""


def stage(page, **messages):
    """From now until a reload, the page hears these in place of any of the same type. It needs `STAGE`."""
    page.evaluate(
        """async (messages) => {
          for (const [type, fields] of Object.entries(messages)) hear((staged[type] = { ...fields, type }));
          for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
        }""",
        messages,
    )


def add_person(profiles, language, **settings):
    """With a text, a picture board, a model and some days, whose figures are made up."""
    name, text = PEOPLE[language]
    profiles.add(name, language=language, **settings)
    svg = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-3 -19 26 26"><text>{}</text></svg>'
    data = {label: base64.b64encode(svg.format(sign).encode()).decode() for label, sign in PICTURES.items()}
    board = {
        "name": "Everyday things",
        "buttons": [{"id": label, "label": label, "image_id": label} for label in PICTURES],
        "images": [{"id": label, "data": f"data:image/svg+xml;base64,{data[label]}"} for label in PICTURES],
        "grid": {"order": [[*PICTURES][:4], [*[*PICTURES][4:], None, None]]},
    }
    (file := profiles.folder.parent / "things.obf").write_text(json.dumps(board))
    with profiles.editing(name) as profile:
        storage.add_pictures(profile, file)
        storage.use_model(profile, MODEL)
        for day, (minutes, speed, wrong) in enumerate([(42, 9, 9), (75, 12, 6), (61, 13, 5), (58, 8, 17)], 2):
            counts = {"seconds": 60 * minutes, "characters": minutes * speed, "selections": 100}
            bad = {"PO7": 1300} if wrong > 10 else {}
            profile.days.days[f"2026-03-0{day}"] = Day(
                **counts, corrections=wrong, calls=day % 3, bad_seconds=bad
            )
        profile.store.write({"days.json": profile.days.model_dump()})
    (profiles.find(name) / "text.txt").write_text(text, encoding="utf-8")
    return name


def dialog(page, button, name):
    page.click(button)
    expect(page.locator("dialog[open]").last).to_be_visible()
    yield name
    page.keyboard.press("Escape")


def first_run(page, url):
    page.goto(url)
    expect(page.locator("#first-time")).to_be_visible()
    yield "first-run"
    yield from dialog(page, "#add-person", "newcomer")
    page.click("#nobody")
    page.click("#accept")
    expect(page.locator("#electrodes > g")).to_have_count(8)
    yield "set-up-for-nobody"


def choose(page, url, name):
    assert page.request.put(url.replace("/?", "/v1/person?"), data={"name": name}).ok
    page.goto(url)
    expect(page.locator("#people [aria-pressed=true]")).to_have_text(name)


def carers_screens(page, rig):
    """From the first screen, with a person chosen."""
    yield "first-screen"
    page.click("#accept-only")
    expect(page.locator("#electrodes > g")).to_have_count(8)
    yield "set-up"
    yield from dialog(page, "#open-days", "days")
    for name in dialog(page, "#open-settings", "settings"):
        yield name
        page.click("#more-settings summary")
        page.locator("[name=adapt]").scroll_into_view_if_needed()
        yield "settings-for-experimenters"
    for name in dialog(page, "#open-person", "person"):
        yield name
        yield from dialog(page, "#delete", "deleting")

    def cap(names):
        states = {1: "noisy", 5: "dead"}
        channels = [{"name": name, "state": states.get(at, "good")} for at, name in enumerate(names)]
        check = {"traces": [], "places": {name: place_of(name) for name in names}}
        stage(page, signal_check=check, signal=rig.latest["signal"] | {"channels": channels})

    cap(["Fp1", "fz", "T3", "EEG C4-REF", "AUX", "PO7", "OZ", "T6", "A2", "EEG9"])
    yield "set-up-with-faults"
    cap(
        [f"{row}{end}" for row in ("P", "CP", "C", "FC", "F") for end in "z123456"]
        + ["PO7", "O1", "Oz", "O2"]
    )
    yield "set-up-with-many-electrodes"
    labels = [f"AUX{number}" for number in range(17)]
    stream = {
        "type": "EEG",
        "host": "bedside",
        "sfreq": 250,
        "usable": True,
        "labels": labels,
        "names": labels,
    }
    streams = [stream | {"id": name, "name": name} for name in ("Headset A", "Headset B")]
    stage(page, signal=lost(rig), signal_check={"traces": [], "places": {}, "streams": streams})
    yield "set-up-with-no-headset"
    yield from dialog(page, "#streams button >> nth=0", "stream")
    page.evaluate("document.getElementById('free').disabled = false; document.getElementById('free').click()")
    expect(page.locator("#no-keys")).to_be_visible()
    yield "waiting-for-a-signal"
    page.click("#stop-waiting")
    expect(page.locator("#finished")).to_be_visible()
    yield "finished"
    stage(page, state=rig.state | {"training": 0.4})
    yield "training"


def lost(rig):
    """The `signal` message with no headset. It then comes back."""
    source = rig.session.monitor.live.source
    rig.send(events.Disconnected(LONG_PROBLEM))
    signal = rig.session.signal()
    rig.send(events.Connected(source))
    return signal


def show(page, rig):
    stage(page, state=rig.state | {"presenter": True}, signal=rig.latest["signal"])


def boards(page, rig):
    """The person selects their way through them."""
    rig.type().wait(1)
    for keys, name in {
        "": "letters",
        "Menu": "menu",
        "Phrases": "phrases",
        "Letters Symbols": "symbols",
        "Letters Edit": "edit",
        "Read": "reading",
        "Letters Menu Pictures": "pictures",
        "Help": "question",
        "No Back Settings": "own-settings",
        "LargeKeys Letters": "large-keys",
        "Group1": "group",
        "Letters Menu Settings SmallKeys Letters Pause": "standby",
    }.items():
        rig.choose(keys)
        show(page, rig)
        yield name


def other_keys(page, rig):
    """From free typing: a keyboard of the user's own, phrases of any length, and the paper's keyboard with a prompt."""
    state, board = rig.state | {"presenter": True, "standby": None, "resting": False}, rig.state["board"]
    rows = [["Word1", "Word2", "Word3", "Word4", "Backspace"], ["A", "TH", ".com", "❤️", "👩‍⚕️"], [*"कािंé"]]
    words = ["Monday", "I", "Wasser", "Geschwindigkeitsbegrenzung"]
    learning = {"keys": 2, "known": False}
    rows += [["ß", "Ctrl", "never", "_", "Help"]]
    stage(page, state=state | {"keyboard": rows, "completions": words, "learning": learning})
    yield "own-keyboard"
    phrases = {"Phrase1": "Yes.", "Phrase2": "Please open the window a little. " * 6, "Phrase3": "w" * 200}
    rows = [[*phrases, "More"], *[[f"Word{3 * row + at}" for at in (1, 2, 3)] + [""] for row in range(2)]]
    stage(page, state=state | {"keyboard": rows, "board": board | {"name": "phrases", "captions": phrases}})
    yield "long-phrases"
    script = {"prompt": "GREAT (R)", "done": 1, "total": 25, "right": 1}
    paper = {"keyboard": Keyboard.load("paper").rows, "board": None, "script": script, "mode": "calibrate"}
    stage(page, state=state | paper)
    yield "calibration"


def alarms(page, rig):
    """From free typing."""
    rig.ask("resume", wake=True)
    rig.ask("switch", call=True)
    rig.send(
        events.Advise("test", "Noise on PO7, so the other channels stand in. Press the electrode on. " * 4)
    )
    rig.wait(0.5)
    show(page, rig)
    yield "call-while-typing"
    rig.send(events.Advise("test", None))
    rig.ask("answer")
    rig.ask("pause", reason="user")
    rig.wait(0.5)
    show(page, rig)
    yield "paused"
    rig.ask("resume")
    rig.send(events.Disconnected(LONG_PROBLEM))
    rig.wait(0.5)
    fault = {"reason": "fault", "message": rig.profile.wording.calls(rig.profile.name)["fault"]}
    stage(page, state=rig.state | {"presenter": True, "alarm": fault}, signal=rig.latest["signal"])
    yield "alarm"
    page.click("#why-more summary")
    yield "alarm-with-details"


@contextmanager
def stand_in(problem, message):
    """Yield the address of the page that is served while no server will start."""

    async def serve():
        last = LastBeat(Beat("A", "keys", 0, "fault", 60, {"fault": message}, None, None))
        task = asyncio.create_task(StandIn(Access(secret), False)(port, problem, last))
        await asyncio.to_thread(over.wait)
        task.cancel()
        await asyncio.wait([task])

    def listens():
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", port))

    port, over, secret = free_port(), threading.Event(), "t" * 16
    (thread := threading.Thread(target=lambda: asyncio.run(serve()))).start()
    try:
        wait_for(listens)
        yield f"http://127.0.0.1:{port}/?token={secret}"
    finally:
        over.set()
        thread.join()


def stopped(page, rig):
    with stand_in(LONG_PROBLEM, rig.profile.wording.calls(rig.profile.name)["fault"]) as url:
        page.goto(url)
        expect(page.locator("#calling")).to_contain_text(rig.profile.name)
        page.click("summary")
        yield "stand-in"
        page.goto("about:blank")


def rig_for(home, language):
    name = add_person(Profiles(home), language, adapt=False, pause_seconds=0.5, reading_seconds=0.5)
    return Rig(home, person=name, strength=3)
