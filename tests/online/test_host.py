"""The event loop never waits for the disk, and clients hear of nothing before it is there."""

import asyncio
import io
import os
import threading
import time

import pytest

from p300net.config import load_config
from p300net.online import disk
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources import simulator
from p300net.online.host import Host
from p300net.online.outputs import keystrokes, voice
from p300net.profiles.register import Profiles
from p300net.profiles.storage import configure, unstored, use_model
from p300net.session.effects import Save, Send
from p300net.session.events import ExternalFlash, Failed
from p300net.session.machine import Session
from p300net.spelling.speller import Speller
from p300net.writing.keystrokes import Stroke
from tests.helpers import no_io
from tests.online.clients import asynchronous, next_key, receive, server, until
from tests.rig import MODEL
from tests.writing.test_pictures import write_obz

pytestmark = pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")


@pytest.fixture
def person():
    Profiles().add("A", stop=0.999)
    with Profiles().editing("A") as profile:
        use_model(profile, MODEL)
    return profile.store.folder


@asynchronous
async def test_the_loop_touches_no_file(tmp_path, person):
    boards = write_obz(tmp_path / "set.obz").read_bytes()
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:

        async def ask(method, path, **body):
            async with s.http.request(method, path, **body) as response:
                assert response.status == 200, await response.text()
                return await response.read()

        await ask("GET", "/v1/people")  # aiohttp imports a little on first use.
        with no_io(others=()):
            await ask("PUT", "/v1/person", json={"name": "A"})
            await socket.send_json({"type": "configure", "settings": {"language": "es"}})
            await socket.send_json({"type": "start", "mode": "free", "plans": True})
            assert await next_key(socket) == "H"
            exported = await ask("GET", "/v1/person/export")
            await socket.send_json({"type": "stop"})
            await receive(socket, "state", lambda state: not state["mode"])
            await ask("POST", "/v1/person/boards?file=set.obz", data=boards)
            await ask("PUT", "/v1/person/name", json={"name": "B"})
            await ask("POST", "/v1/people/import", data=io.BytesIO(exported))
            await ask("POST", "/v1/people", json={"name": "C"})
            for path in ("/", "/app.js", "/v1/person", "/v1/health"):
                await ask("GET", path)
            await ask("DELETE", "/v1/person", json={"name": "B"})
    assert (person / "text.txt").read_text() == "H"


@pytest.mark.parametrize(
    ("keys", "file", "saved"), [("H", "text.txt", "H"), ("Help Yes", "person.json", "true")]
)
@asynchronous
async def test_a_key_or_a_call_is_shown_only_once_it_is_saved(
    tmp_path, monkeypatch, person, keys, file, saved
):
    def slow_replace(source, target):
        if target.name == file and saved in source.read_text():
            writing.set()
            may_write.wait(60)
        replace(source, target)

    def changed(state):
        return state["text"] or state["alarm"]

    writing, may_write, replace, heard = threading.Event(), threading.Event(), os.replace, []
    monkeypatch.setattr(simulator, "FREE_TEXT", keys.split())
    monkeypatch.setattr(disk, "_WAIT_SECONDS", 60)
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        await s.http.put("/v1/person", json={"name": "A"})
        monkeypatch.setattr(os, "replace", slow_replace)
        s.host.listeners.append(heard.append)
        await socket.send_json({"type": "start", "mode": "free"})
        assert [await next_key(socket) for _ in keys.split()] == keys.split()
        await until(lambda: writing.is_set() and s.session.task.trial.undecided)
        await socket.send_json({"type": "ping", "sent": 1})
        await receive(socket, "pong")
        assert not any(changed(message) for message in heard if message["type"] == "state")
        may_write.set()
        await receive(socket, "state", changed)
        assert saved in (person / file).read_text()
        await receive(socket, "trial")


@asynchronous
async def test_the_page_hears_of_keystrokes_before_they_are_sent(tmp_path, monkeypatch, person):
    order = []
    monkeypatch.setattr(keystrokes, "send", order.append)
    monkeypatch.setattr(os, "fsync", lambda _: time.sleep(0.2))
    async with server(tmp_path, keystrokes="direct") as s, s.http.ws_connect("/v1/ws") as socket:
        s.host.listeners.append(
            lambda message: message["type"] == "keystrokes" and order.append(message["count"])
        )
        await s.http.put("/v1/person", json={"name": "A"})
        await socket.send_json({"type": "start", "mode": "free"})
        await next_key(socket)
    assert order == [1, [Stroke("H")]]


@asynchronous
async def test_a_changed_budget_holds_for_another_programs_flashes(tmp_path, person):
    async with server(tmp_path) as s:
        await s.http.put("/v1/person", json={"name": "A"})
        await s.host.change_profile(lambda profile: configure(profile, {"eeg_megabytes": 0}))
        await until(lambda: not s.session.signal()["problem"])
        s.host.send(ExternalFlash(["A"], now()))
        assert s.session.task
        await asyncio.sleep(0.3)
    assert not [*person.rglob("*.eeg")]


@asynchronous
async def test_a_new_budget_is_known_once_the_speller_is_idle_and_deletes_nothing_yet(tmp_path, person):
    rooms = []
    async with server(tmp_path) as s:
        await s.http.put("/v1/person", json={"name": "A"})
        (old := s.session.profile.sittings / "earlier").mkdir(parents=True)
        (old / "01-free_eeg.vhdr").write_text("kept")
        s.host.listeners.append(lambda message: message["type"] == "state" and rooms.append(s.host.disk.room))
        changes = {"eeg_megabytes": 0, "delete_oldest_eeg": True}
        await s.host.change_profile(lambda profile: configure(profile, changes))
        await until(lambda: rooms)
    assert rooms[0] == -len("kept")
    assert (old / "01-free_eeg.vhdr").exists()


@asynchronous
async def test_a_stalled_disk_neither_piles_up_waits_and_speech_nor_hangs_the_end(monkeypatch, person):
    def wait(seconds):
        together.wait(60)  # It passes only if all four waits are on at once.

    spoken, stalled, moving, together = [], threading.Event(), threading.Event(), threading.Barrier(4)
    host = Host(Session(profile := Profiles().open("A", {}), load_config()))
    monkeypatch.setattr(voice, "speak", lambda text, language: spoken.append(text))
    monkeypatch.setattr(os, "fsync", lambda _: stalled.set() or moving.wait(60))
    monkeypatch.setattr(disk, "_CLOSE_SECONDS", 0.1)
    try:
        with monkeypatch.context() as patch:
            patch.setattr(profile.store.texts_saved, "wait", wait)
            for number in range(4):
                host.carry_out(Save({"text.txt": str(number)}, urgent=True))
        for number in range(20):
            host.carry_out(Send("voice", str(number)))
        await until(lambda: stalled.is_set() and len(spoken) >= 8)
        await asyncio.wait_for(host.close(), 30)
    finally:
        moving.set()
    assert not together.broken
    assert len(spoken) == 8


@asynchronous
async def test_a_paste_does_not_overtake_its_copy(monkeypatch):
    order, host = [], Host(Session(unstored(), load_config()))
    monkeypatch.setattr(keystrokes, "copy", lambda text: time.sleep(0.2) or order.append("copy"))
    monkeypatch.setattr(keystrokes, "send", lambda strokes: order.append("paste"))
    host.carry_out(Send("clipboard", "text"))
    host.carry_out(Send("keystrokes", [Stroke("V")]))
    await host.close()
    assert order == ["copy", "paste"]


@asynchronous
async def test_a_start_whose_own_text_has_gone_is_refused(tmp_path):
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        s.session.profile.own_text = tmp_path / "gone.txt"
        await socket.send_json({"type": "start", "mode": "free"})
        assert "gone.txt" in (await receive(socket, "error"))["message"]
    assert not [*tmp_path.iterdir()]


@asynchronous
async def test_an_output_that_fails_is_advice_and_speech_does_not_pile_up(monkeypatch):
    def refuse(text, language):
        spoken.append(text)
        raise OSError("There is no voice.")

    spoken, host = [], Host(Session(unstored(), load_config()))
    monkeypatch.setattr(voice, "speak", refuse)
    for number in range(20):
        host.carry_out(Send("voice", str(number)))
    await until(lambda: len(spoken) == 8)
    await asyncio.sleep(0.1)
    await host.close()
    assert (spoken, host.session.signal()["advice"]) == ([*"01234567"], ["There is no voice."])


@pytest.mark.slow
@asynchronous
async def test_an_exception_does_not_end_the_flow_of_trials(tmp_path, monkeypatch, person):
    def fail(*_):
        monkeypatch.setattr(Speller, "finish", finish)
        raise ZeroDivisionError("by zero")

    finish, logged = Speller.finish, []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: logged.append(context["exception"]))
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        await s.http.put("/v1/person", json={"name": "A"})
        monkeypatch.setattr(Speller, "finish", fail)
        await socket.send_json({"type": "start", "mode": "free"})
        assert await next_key(socket) == "H"
        assert [type(error) for error in logged] == [ZeroDivisionError]
        s.host.send(Failed("again"))
        stopped = await receive(socket, "state", lambda state: not state["mode"])
    assert (stopped["text"], "went wrong (again)" in stopped["notice"], bool(stopped["watch"])) == (
        "H",
        True,
        True,
    )


@asynchronous
async def test_a_person_starts_though_their_own_text_has_gone(tmp_path, person):
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        await s.http.put("/v1/person", json={"name": "A"})
        s.session.profile.own_text = tmp_path / "gone.txt"
        await socket.send_json({"type": "start", "mode": "free"})
        await receive(socket, "trial")
        assert "gone.txt" in " ".join(s.session.signal()["advice"])
