"""The server in this process, with scripted clients."""

import asyncio
import io
import json
import os

import aiohttp
import numpy as np
import pylsl
import pytest

from p300net.errors import InputError
from p300net.online.acquisition import lsl
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.lsl import StreamFinder
from p300net.online.acquisition.sources.simulator import SimulatorSource
from p300net.online.server import protocol
from p300net.online.server.access import Access
from tests.online.clients import asynchronous, present, receive, server, until
from tests.online.devices import Headset, marker_outlet, unique_name


class Flaky(SimulatorSource):
    fault = None

    def read(self):
        chunk = super().read()
        if chunk and self.fault == "railed":
            chunk.samples[3:] = 187_500
        return None if self.fault == "silent" else chunk


@pytest.mark.parametrize(("fault", "words"), [("silent", "No EEG is coming"), ("railed", "No signal on Pz")])
@asynchronous
async def test_a_lost_signal_pauses_and_resumes_with_the_text_intact(detector, tmp_path, fault, words):
    async with server(tmp_path, detector, Flaky(strength=4)) as s, s.http.ws_connect("/v1/ws") as socket:
        await socket.send_json({"type": "configure", "settings": {"copy_text": "HI"}})
        await socket.send_json({"type": "start", "mode": "copy"})
        assert (await present(socket, await receive(socket, "trial")))["key"] == "H"
        s.source.fault = fault
        assert words in (await receive(socket, "signal", lambda m: m["problem"]))["problem"]
        paused = await receive(socket, "state")
        assert (paused["paused"]["reason"], paused["text"]) == ("signal", "H")
        s.source.fault = None
        await present(socket, await receive(socket, "trial"))
        assert (await receive(socket, "state"))["notice"].startswith("Typed HI: 2 of 2")


@pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
@asynchronous
async def test_an_lsl_stream_that_is_closed_and_reopened_is_picked_up(detector, tmp_path):
    name = unique_name()
    with Headset(1, name) as first:
        async with server(tmp_path, detector, opener=StreamFinder()) as s:
            s.sitting.start("free")
            first.unplug()
            await until(lambda: s.sitting.paused == "signal")
            with Headset(1, name):
                await until(lambda: s.sitting.paused is None and s.sitting.signal()["lost_samples"])
            assert s.sitting.mode == "free"


@asynchronous
async def test_flashes_come_in_and_selections_go_out_as_lsl_markers(detector, tmp_path, spelling):
    name = unique_name()
    outlet = marker_outlet(name)
    async with server(tmp_path, detector, markers_in=name) as s:
        (found,) = pylsl.resolve_byprop("source_id", f"p300net-selections-{os.getpid()}", timeout=10)
        inlet = await asyncio.to_thread(lsl.Inlet, found)
        await until(outlet.have_consumers)
        for row in range(48):
            outlet.push_sample([json.dumps({"lit": spelling.flashes.lit_labels(row), "attended": "Q"})])
            await asyncio.sleep(0.1)
        outlet.push_sample(["trial_end"])
        samples, _ = await asyncio.to_thread(inlet.pull, 30)
        assert json.loads(samples[0][0])["key"] == "Q"
        assert s.sitting.state()["text"] == "q"


@asynchronous
async def test_scoring_and_health(detector, spelling, tmp_path):
    epochs = detector.epochs(spelling)[:3]
    async with server(tmp_path, detector) as s:
        batch = epochs.tolist()
        batch[1][4][7] = None
        scores = (await (await s.http.post("/v1/score", json={"epochs": batch})).json())["scores"]
        np.testing.assert_allclose(
            np.array(scores, float), detector.score(epochs) * [1, np.nan, 1], atol=1e-5
        )
        for body in (b"{", b"[]", b'{"epochs": [[1]]}', b'{"epochs": "x"}', b"[" * 100_000):
            response = await s.http.post("/v1/score", data=body)
            assert response.status == 400
            assert "(batch, 8, 32)" in (await response.json())["error"]
        assert (
            await s.http.post("/v1/score", data=io.BytesIO(bytes(protocol.MAX_SCORE_BYTES + 1)))
        ).status == 413
        health = await (await s.http.get("/v1/health")).json()
        assert (health["protocol"], health["signal"]["sfreq"]) == (1, 250)


@asynchronous
async def test_other_origins_and_hosts_are_refused(tmp_path):
    async with server(tmp_path, access=Access(origins=["http://localhost:5173"])) as s:
        for headers, status in (
            ({"Origin": s.url.rstrip("/")}, 200),
            ({"Origin": "http://localhost:5173"}, 200),
            ({"Origin": "http://localhost:1"}, 403),
            ({"Origin": "null"}, 403),
            ({"Host": "rebound.invalid"}, 403),
        ):
            assert (await s.http.get("/", headers=headers)).status == status
        with pytest.raises(aiohttp.WSServerHandshakeError):
            await s.http.ws_connect("/v1/ws", origin="http://localhost:1")


@asynchronous
async def test_a_token_is_demanded(tmp_path):
    with pytest.raises(InputError, match="P300NET_TOKEN"):
        Access("0.0.0.0")
    token = "t" * 16
    async with server(tmp_path, access=Access(token=token)) as s:
        assert (await s.http.get("/v1/health")).status == 401
        assert (await s.http.get("/?token=é")).status == 401
        assert (await s.http.get("/v1/health", headers={"Authorization": f"Bearer {token}"})).status == 200
        cookies = (await s.http.get(f"/?token={token}")).cookies
        assert (await s.http.get("/app.js", cookies=cookies)).status == 200


@asynchronous
async def test_bad_messages_get_an_error_and_floods_are_closed(tmp_path):
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws") as socket:
        for message, words in (
            ("{", "Invalid JSON"),
            ({"type": "dance"}, "dance"),
            ({"type": "trial_end", "trial": 1}, "Only the client that started"),
            ({"type": "configure", "settings": {"repetitions": 0}}, "repetitions"),
            ({"type": "configure", "settings": {"keyboard": "pyproject.toml"}}, "must be one of"),
            ({"type": "start", "mode": "idle"}, "mode"),
        ):
            await socket.send_str(message if isinstance(message, str) else json.dumps(message))
            assert words in (await receive(socket, "error"))["message"]
        await socket.send_json({"type": "start", "mode": "calibrate"})
        for fields, words in (({"lit": ["Ω"]}, "no key 'Ω'"), ({"time": 1e12}, "server's clock")):
            await socket.send_json({"type": "flash", "trial": 1, "lit": ["A"], "time": now()} | fields)
            assert words in (await receive(socket, "error"))["message"]

        for texts, code in ((["x" * 20_000], 1009), (['{"type": "ping", "sent": 0}'] * 900, 1008)):
            async with s.http.ws_connect("/v1/ws") as other:
                for text in texts:
                    await other.send_str(text)
                async for _ in other:
                    pass
                assert other.close_code == code
        assert s.sitting.mode == "calibrate"


@asynchronous
async def test_a_client_that_does_not_read_is_dropped_and_the_eeg_goes_on(tmp_path):
    async with server(tmp_path) as s, s.http.ws_connect("/v1/ws"), s.http.ws_connect("/v1/ws") as reader:
        for _ in range(30):
            for _ in range(100):
                s.sitting.emit("filler", text="x" * 20_000)
            for _ in range(100):
                await receive(reader, "filler")
        health = await (await s.http.get("/v1/health")).json()
        assert (health["clients"], health["signal"]["lost_samples"]) == (1, 0)
