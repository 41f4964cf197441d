"""Changing who is typing, through the routes."""

import asyncio
import errno
import io
import os
import stat
import threading
import time
import zipfile
from functools import partial

import aiohttp
import pytest

from p300net.errors import InputError
from p300net.online.outputs import voice
from p300net.online.server import clients, word_sources
from p300net.profiles import photograph, storage
from p300net.profiles.register import Profiles
from tests.online.clients import asynchronous, next_key, receive, server
from tests.rig import MODEL

pytestmark = pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")


@pytest.fixture
def profiles(cli):
    for name in "AB":
        cli("people", "add", name)
        cli("people", "give", name, MODEL)
    return Profiles()


async def offered(socket):
    await socket.send_json({"type": "start", "mode": "free"})
    state = await receive(socket, "state", lambda state: state["mode"])
    return [word.lower() for word in state["completions"]]


@asynchronous
async def test_words_are_learnt_for_their_owner_alone_and_the_folder_is_private(tmp_path, profiles):
    (profiles.find("A") / "earlier.txt").write_text("Zbyszek came. Zbyszek left. I like Zbyszek a lot.\n")
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        await s.http.put("/v1/person", json={"name": "A"})
        assert "zbyszek" in await offered(socket)
        assert "busy" in (await (await s.http.put("/v1/person", json={"name": "B"})).json())["error"]
        await socket.send_json({"type": "stop"})
        await receive(socket, "state", lambda state: not state["mode"])
        await s.http.put("/v1/person", json={"name": "B"})
        assert "zbyszek" not in await offered(socket)
        assert await next_key(socket) == "H"
    folder = profiles.find("B")
    assert (profiles.last, (folder / "text.txt").read_text()) == ("B", "H")
    assert not any(stat.S_IMODE(path.stat().st_mode) & 0o077 for path in [folder, *folder.rglob("*")])


@asynchronous
async def test_after_a_change_that_fails_the_same_person_is_there(tmp_path, profiles):
    (profiles.find("A") / "text.txt").write_text("Mine")
    async with server(tmp_path) as s:
        for who, method, path, name, words in (
            (None, "PUT", "person", "C", "nobody called 'C'"),
            (None, "PUT", "person/name", "C", "needs a person"),
            ("A", "PUT", "person", "C", "nobody called 'C'"),
            ("A", "PUT", "person/name", "b", "already someone"),
            ("A", "DELETE", "person", "a", "name exactly"),
            ("A", "PUT", "person/model", "blank", "no saved calibration"),
            ("A", "DELETE", "person/boards", "none.obz", "no picture boards"),
        ):
            await s.http.put("/v1/person", json={"name": who})
            response = await s.http.request(method, f"/v1/{path}", json={"name": name})
            assert (response.status, words in (await response.json())["error"]) == (400, True)
            state = s.session.describe()
            assert (state["person"], state["text"], s.session.busy) == (who, "Mine" if who else "", False)


@asynchronous
async def test_whatever_fails_in_a_change_the_text_is_still_saved(tmp_path, profiles):
    (profiles.find("B") / "person.json").write_text('{"version": 1, "model": "\\u0000"}')
    async with server(tmp_path) as s:
        assert [(await s.http.put("/v1/person", json={"name": name})).ok for name in "AB"] == [True, False]
        assert (await s.http.put("/v1/person/phrases", json={"phrases": ["Tea."]})).ok
    assert (profiles.find("A") / "phrases.txt").read_text() == "Tea.\n"


@asynchronous
async def test_a_guests_failed_choice_leaves_the_last_person_and_damage_is_told(
    tmp_path, profiles, monkeypatch
):
    profiles.set_last("A")
    (profiles.find("B") / "text.txt").write_bytes(b"\1\2")
    async with server(tmp_path) as s:
        await s.http.put("/v1/person", json={"name": "C"})
        assert profiles.last == "A"
        monkeypatch.setattr(os, "fsync", lambda _: time.sleep(0.6))  # So that ticks come during the change.
        await s.http.put("/v1/person", json={"name": "B"})
        await asyncio.sleep(0.5)
        assert "text.txt could not be used" in " ".join(s.session.signal()["advice"])


@asynchronous
async def test_a_newcomer_may_have_a_shipped_keyboard_and_a_photograph_within_the_limit(
    tmp_path, monkeypatch
):
    async with server(tmp_path) as s:
        refused = await s.http.post("/v1/people", json={"name": "A", "keyboard": str(tmp_path / "own.yaml")})
        assert "must be one of" in (await refused.json())["error"]
        assert (await s.http.post("/v1/people", json={"name": "A", "keyboard": "classic"})).ok
        await s.http.put("/v1/person", json={"name": "A"})
        assert s.session.profile.settings.keyboard == "classic"
        monkeypatch.setattr(photograph, "MAX_BYTES", 10)
        refused = await s.http.put("/v1/person/photograph?file=big.jpg", data=bytes(11))
        assert "big.jpg is over" in (await refused.json())["error"]
        assert (await s.http.get("/v1/person/photograph")).status == 404


@asynchronous
async def test_a_setting_that_takes_long_holds_up_no_ping_and_the_voice_answers_once_it_has_spoken(
    tmp_path, monkeypatch
):
    downloaded, said = threading.Event(), []
    monkeypatch.setattr(word_sources, "configure", lambda profile, changes: downloaded.wait(60))
    monkeypatch.setattr(clients, "_PATIENCE_SECONDS", 0.01)
    monkeypatch.setattr(voice, "speak", lambda *words: said.append(words))
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        await socket.send_json({"type": "configure", "settings": {}, "id": 1})
        await socket.send_json({"type": "ping", "sent": 0})
        await receive(socket, "pong")
        assert s.session.busy
        downloaded.set()
        assert (await receive(socket, "done"))["id"] == 1
        assert (await s.http.post("/v1/voice", json={"text": "Tea."})).ok
        assert said == [("Tea.", "en")]


@asynchronous
async def test_a_request_for_someone_who_is_no_longer_chosen_does_nothing(tmp_path, profiles):
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        await s.http.put("/v1/person", json={"name": "B"})
        for method, path, body in (
            ("GET", "", None),
            ("GET", "/export", None),
            ("GET", "/photograph", None),
            ("PUT", "/name", {"name": "C"}),
            ("PUT", "/phrases", {"phrases": ["Tea."]}),
            ("PUT", "/model", {"name": "blank"}),
            ("POST", "/boards", {}),
            ("DELETE", "/boards", {"name": "set.obz"}),
            ("DELETE", "/photograph", None),
            ("DELETE", "", {"name": "B"}),
        ):
            response = await s.http.request(method, f"/v1/person{path}?person=A", json=body)
            assert "meant for A, but B is chosen" in (await response.json())["error"]
        for message in (
            {"type": "configure", "settings": {"stop": 0.9}, "person": "A"},
            {"type": "configure", "settings": {"stop": 0.9}, "person": ""},
            {"type": "use_model", "name": "blank", "person": "A"},
            {"type": "start", "mode": "free", "person": "A"},
        ):
            await socket.send_json(message)
            assert "but B is chosen" in (await receive(socket, "error"))["message"]
        profile = s.session.profile
        assert (profile.name, profile.phrases, profile.settings.stop, bool(profile.model)) == (
            "B",
            [],
            0.95,
            True,
        )


@asynchronous
async def test_choosing_nobody_again_starts_clean_and_leaves_the_last_person(tmp_path, profiles):
    profiles.set_last("A")
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        announced = s.session.profile.sitting
        await s.http.put("/v1/person", json={"name": None})
        assert s.session.profile.sitting == announced
        await offered(socket)
        await next_key(socket)
        await socket.send_json({"type": "stop"})
        await socket.send_json({"type": "use_model", "name": "blank"})
        await receive(socket, "state", lambda state: not state["model"])
        await s.http.put("/v1/person", json={"name": None})
        state = s.session.describe()
        assert (state["text"], bool(state["model"]), profiles.last) == ("", True, "A")
        assert s.session.profile.sitting != announced


@asynchronous
async def test_the_export_is_streamed_with_the_eeg_and_can_be_imported(tmp_path, profiles):
    (day := profiles.find("A") / "sittings/day").mkdir()
    (day / "01-free_eeg.eeg").write_bytes(samples := os.urandom(9_000_000))
    async with server(tmp_path) as s:
        await s.http.put("/v1/person", json={"name": "A"})
        for name, query in (("C", ""), ("D", "?eeg=false")):
            response = await s.http.get(f"/v1/person/export{query}")
            assert response.content_length is None
            assert (
                await s.http.post(f"/v1/people/import?name={name}", data=io.BytesIO(await response.read()))
            ).ok
    assert (profiles.find("C") / "sittings/day/01-free_eeg.eeg").read_bytes() == samples
    assert not [*profiles.find("D").rglob("*.eeg")]


@asynchronous
async def test_an_export_that_fails_midway_does_not_pass_for_whole(tmp_path, profiles, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.EIO, "Input/output error")

    async with server(tmp_path) as s:
        await s.http.put("/v1/person", json={"name": "A"})
        monkeypatch.setattr(zipfile.ZipFile, "write", fail)
        with pytest.raises(aiohttp.ClientError):
            await (await s.http.get("/v1/person/export")).read()


@asynchronous
async def test_every_language_that_is_offered_is_accepted_and_mistakes_are_in_plain_words(tmp_path, profiles):
    async with server(tmp_path) as s:
        await s.http.put("/v1/person", json={"name": "A"})
        usable = (await (await s.http.get("/v1/languages")).json())["languages"]
        assert {*usable} & {"en", "fa", "is", "ru", "uk", "zh"} == {"en", "fa", "is", "ru"}
        await s.host.change_profile(partial(storage.configure, changes={"language": "is"}))
        with pytest.raises(InputError, match="spell few words"):
            await s.host.change_profile(partial(storage.configure, changes={"language": "uk"}))
        with pytest.raises(InputError, match=r"call_seconds: it must be at least 1 \(got 0\)"):
            await s.host.change_profile(partial(storage.configure, changes={"call_seconds": 0}))
        blank = await s.http.put("/v1/person/name", json={"name": ""})
        assert (await blank.json())["error"].startswith("A name must have 1 to 50 characters")
        damaged = await s.http.post("/v1/person/boards?file=set.obf", data=b"{,")
        assert "(it is damaged, or is another kind of file)" in (await damaged.json())["error"]
