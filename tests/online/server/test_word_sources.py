"""A language model as a setting of a running server. The converter is a stand-in that waits to be told."""

import asyncio

import psutil
import pytest

from p300net.profiles.register import Profiles
from p300net.session.events import Start
from p300net.writing.causal import store
from tests.online.clients import asynchronous, receive, server, until

pytestmark = pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
SETTINGS = {"type": "configure", "settings": {"language_model": "some/model", "pause_seconds": 9}, "id": 1}
CONVERTER = """
import os, pathlib, time
here = pathlib.Path(__file__).parent
(here / f"{os.getpid()}.pid").touch()
while not (here / "finish").exists():
    time.sleep(0.02)
"""


@pytest.fixture
def converter(tmp_path, monkeypatch):
    """It returns the ids of the processes that were started."""
    (tmp_path / "waiting.py").write_text(CONVERTER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(store, "_CONVERTER", "waiting")
    monkeypatch.setattr(
        store, "is_converted", lambda folder: folder.name.endswith("-hub") and (tmp_path / "finish").exists()
    )
    yield lambda: [int(each.stem) for each in tmp_path.glob("*.pid")]
    (tmp_path / "finish").touch()


@asynchronous
async def test_typing_that_begins_during_a_download_costs_no_other_setting(converter, tmp_path):
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        await socket.send_json(SETTINGS)
        await until(converter)
        s.host.send(Start("free"))
        (tmp_path / "finish").touch()
        assert "is ready, but the speller is in use" in (await receive(socket, "error"))["message"]
        settings = s.session.profile.settings
        assert (settings.pause_seconds, settings.language_model) == (9, None)


def test_a_server_that_stops_takes_the_converter_with_it(converter, tmp_path):
    async def leave_early():
        async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
            await socket.send_json(SETTINGS)
            await until(converter)

    asyncio.run(leave_early())
    assert not psutil.pid_exists(*converter())


@asynchronous
async def test_a_persons_missing_model_is_told_and_is_fetched_only_when_it_is_named(converter, tmp_path):
    Profiles().add("A", language_model="some/model")
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        await s.http.put("/v1/person", json={"name": "A"})
        assert (await (await s.http.get("/v1/person")).json())["lacks_language_model"]
        await socket.send_json({"type": "start", "mode": "free"})
        await receive(socket, "signal", lambda message: "tick it in the settings" in str(message))
        assert not converter()
        await socket.send_json({"type": "stop"})
        await socket.send_json(SETTINGS)
        (tmp_path / "finish").touch()
        await receive(socket, "done")
        assert converter()
