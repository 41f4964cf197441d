"""The server in this process, with scripted clients."""

import asyncio
import io
import json
import os
from socket import create_connection
from urllib.parse import urlsplit

import aiohttp
import numpy as np
import pylsl
import pytest

from p300net.decoding.detector import Detector
from p300net.online.acquisition import lsl
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.lsl import StreamFinder
from p300net.online.acquisition.sources.simulator import SimulatorSource
from p300net.online.server import protocol
from p300net.session.effects import Message
from p300net.session.events import Start
from tests.online.clients import asynchronous, next_key, receive, server, until
from tests.online.devices import Headset, marker_outlet, unique_name
from tests.rig import MODEL

pytestmark = pytest.mark.filterwarnings("ignore:The timestamps of")  # On a busy machine, samples come late.


class Flaky(SimulatorSource):
    silent = False

    def read(self):
        chunk = super().read()
        return None if self.silent else chunk


@pytest.mark.slow
@asynchronous
async def test_a_lost_signal_pauses_and_resumes_with_the_text_intact(tmp_path):
    async with server(tmp_path, Flaky(strength=4)) as s, s.http.ws_connect("/v1/ws") as socket:
        await socket.send_json({"type": "configure", "settings": {"copy_text": "HI", "stop": 0.999}, "id": 7})
        await socket.send_json({"type": "start", "mode": "copy"})
        assert (await receive(socket, "done"))["id"] == 7
        assert await next_key(socket) == "H"
        s.source.silent = True
        paused = await receive(socket, "state", lambda state: state["paused"])
        assert (paused["paused"]["reason"], paused["text"]) == ("signal", "H")
        s.source.silent = False
        assert await next_key(socket) == "I"
        assert (await receive(socket, "state"))["notice"].startswith("Typed HI: 2 of 2")
        assert (await (await s.http.get("/v1/health")).json())["latency_ms"]["p50"] > 0


@asynchronous
async def test_only_the_presenter_is_asked_for_flashes_and_its_loss_pauses(tmp_path):
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as other:
        async with s.http.ws_connect("/v1/ws") as presenter:
            await presenter.send_json({"type": "start", "mode": "copy"})
            assert (await receive(presenter, "state", lambda state: state["mode"]))["presenter"]
            assert not (await receive(other, "state", lambda state: state["mode"]))["presenter"]
            await other.send_json({"type": "pause", "reason": "hidden"})
        while (message := await other.receive_json()).get("paused") is None:
            assert message["type"] != "trial"
        assert message["paused"]["reason"] == "page"
        await other.send_json({"type": "resume"})
        assert (await receive(other, "trial"))["attended"] == "N"


@pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
@asynchronous
async def test_an_lsl_stream_that_is_closed_and_reopened_is_picked_up(tmp_path):
    name = unique_name()
    with Headset(1, name) as first:
        async with server(tmp_path, opener=StreamFinder()) as s:
            s.host.send(Start("free"))
            first.unplug()
            await until(lambda: s.session.task.paused == "signal")
            with Headset(1, name):
                await until(lambda: s.session.task.paused is None and s.session.signal()["lost_samples"])
            assert s.session.task.mode == "free"


@pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
@asynchronous
async def test_two_headsets_are_not_called_none(tmp_path):
    with Headset(1, unique_name()) as first:
        async with server(tmp_path, opener=StreamFinder()) as s:
            with Headset(2, unique_name()), Headset(3, unique_name()):
                first.unplug()
                await until(lambda: s.session.signal()["cause"] == "headset_unusable")


@pytest.mark.slow
@asynchronous
async def test_flashes_come_in_and_selections_go_out_as_lsl_markers(tmp_path, spelling):
    name = unique_name()
    outlet = marker_outlet(name)
    async with server(tmp_path, markers_in=name, markers_out=True) as s:
        (found,) = pylsl.resolve_byprop("source_id", f"p300net-selections-{os.getpid()}", timeout=60)
        inlet = await asyncio.to_thread(lsl.Inlet, found)
        await until(outlet.have_consumers)
        for row in np.flatnonzero(spelling.flashes.trial == 1):
            outlet.push_sample([json.dumps({"lit": spelling.flashes.lit_labels(row), "attended": "H"})])
            await asyncio.sleep(0.1)
            if s.session.describe()["text"]:
                break
        outlet.push_sample(["trial_end"])
        samples, _ = await asyncio.to_thread(inlet.pull, 60)
        assert json.loads(samples[0][0])["key"] == "H"
        assert s.session.describe()["text"] == "h"


@asynchronous
async def test_a_page_that_gave_up_on_a_stalled_server_leaves_no_traceback(tmp_path, caplog):
    async with server(tmp_path) as s:
        url = urlsplit(s.url)
        headers = (
            f"Host: {url.netloc}\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13"
        )
        with create_connection((url.hostname, url.port)) as page:  # The loop runs only once this has closed.
            page.sendall(
                f"GET /v1/ws HTTP/1.1\r\n{headers}\r\nSec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode()
            )
        async with s.http.ws_connect("/v1/ws") as socket:
            await receive(socket, "signal")
    assert not caplog.text


@asynchronous
async def test_scoring_and_health(spelling, tmp_path):
    detector = Detector.load(MODEL)
    epochs = detector.epochs(spelling)[:3]
    async with server(tmp_path) as s:
        batch = epochs.tolist()
        batch[1][2][7] = None
        scores = (await (await s.http.post("/v1/score", json={"epochs": batch})).json())["scores"]
        np.testing.assert_allclose(
            np.array(scores, float), detector.score(epochs) * [1, np.nan, 1], atol=1e-5
        )
        for body in (b"{", b"[]", b'{"epochs": [[1]]}', b'{"epochs": "x"}', b"[" * 100_000):
            response = await s.http.post("/v1/score", data=body)
            assert response.status == 400
            assert "(batch, 3, 16)" in (await response.json())["error"]
        assert (
            await s.http.post("/v1/score", data=io.BytesIO(bytes(protocol.MAX_SCORE_BYTES + 1)))
        ).status == 413
        health = await (await s.http.get("/v1/health")).json()
        assert (health["protocol"], health["signal"]["sfreq"]) == (1, 250)


@asynchronous
async def test_other_origins_are_refused(tmp_path):
    async with server(tmp_path, origins=["http://localhost:5173"]) as s:
        for headers, status in (
            ({"Origin": s.url.rstrip("/")}, 200),
            ({"Origin": "http://localhost:5173"}, 200),
            ({"Origin": "http://localhost:1"}, 403),
            ({"Origin": "null"}, 403),
        ):
            assert (await s.http.get("/", headers=headers)).status == status
        with pytest.raises(aiohttp.WSServerHandshakeError):
            await s.http.ws_connect("/v1/ws", origin="http://localhost:1")


@asynchronous
async def test_bad_messages_get_an_error_and_floods_are_closed(tmp_path):
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        for message, words in (
            ("{", "Invalid JSON"),
            ({"type": "dance"}, "dance"),
            ({"type": "trial_end", "trial": 1}, "Only the client that started"),
            ({"type": "configure", "settings": {"repetitions": 0}}, "repetitions"),
            ({"type": "configure", "settings": {"keyboard": "pyproject.toml"}}, "must be one of"),
            (
                {"type": "configure", "settings": {"language_model": "/no/such"}},
                "neither a folder nor a name",
            ),
            ({"type": "start", "mode": "idle"}, "mode"),
        ):
            await socket.send_str(message if isinstance(message, str) else json.dumps(message))
            assert words in (await receive(socket, "error"))["message"]
        await socket.send_json({"type": "start", "mode": "calibrate"})
        trial = (await receive(socket, "trial"))["trial"]
        for fields, words in (({"lit": ["Ω"]}, "no key 'Ω'"), ({"time": 1e12}, "server's clock")):
            await socket.send_json({"type": "flash", "trial": trial, "lit": ["A"], "time": now()} | fields)
            assert words in (await receive(socket, "error"))["message"]

        for texts, code in ((["x" * 20_000], 1009), (['{"type": "ping", "sent": 0}'] * 900, 1008)):
            async with s.http.ws_connect("/v1/ws") as other:
                for text in texts:
                    await other.send_str(text)
                async for _ in other:
                    pass
                assert other.close_code == code
        assert s.session.task.mode == "calibrate"


@asynchronous
async def test_a_client_that_does_not_read_is_dropped_and_the_eeg_goes_on(tmp_path):
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws"), s.http.ws_connect("/v1/ws") as reader:
        for _ in range(30):
            for _ in range(100):
                s.host.carry_out(Message("filler", {"text": "x" * 20_000}))
            for _ in range(100):
                await receive(reader, "filler")
        health = await (await s.http.get("/v1/health")).json()
        assert (health["clients"], health["signal"]["lost_samples"]) == (1, 0)
