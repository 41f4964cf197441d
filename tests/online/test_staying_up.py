"""What must not stop a sitting, and what it must say."""

import asyncio
import errno
import os
from pathlib import Path

import pytest

from p300net.errors import InputWarning
from p300net.io.dataset import read
from p300net.online.acquisition.clocks import now
from p300net.online.acquisition.sources.simulator import SimulatorSource
from p300net.online.server.markers import MarkerInput
from tests.online.clients import asynchronous, present, receive, server, until

pytestmark = pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")


@pytest.mark.parametrize("fault", ["held", "full"])
@asynchronous
async def test_no_failure_to_save_stops_typing(detector, tmp_path, monkeypatch, fault):
    def refuse(*_, **__):
        raise (
            PermissionError(errno.EACCES, "Access is denied")
            if fault == "held"
            else OSError(errno.ENOSPC, "No space")
        )

    async with server(tmp_path, detector) as s, s.http.ws_connect("/v1/ws") as socket:
        with monkeypatch.context() as patch:
            patch.setattr(*((os, "replace") if fault == "held" else (Path, "mkdir")), refuse)
            await socket.send_json({"type": "start", "mode": "copy"})
            assert [(await present(socket, await receive(socket, "trial")))["key"] for _ in range(2)] == [
                "N",
                "E",
            ]
            await until(lambda: "nothing is lost" in "".join(s.sitting.signal()["advice"]))
            assert (s.sitting.mode, s.sitting.paused) == ("copy", None)
            s.sitting.stop()
        await until(lambda: not s.sitting.signal()["advice"])
        assert s.sitting.notice.startswith("Typed NE: 2 of 2")
    assert (tmp_path / "sitting/01-copy_text.txt").read_text() == "NE"
    assert read(tmp_path / "sitting/01-copy_eeg.vhdr").flashes.attended_keys == ["N", "E"]


@asynchronous
async def test_a_text_that_never_could_be_saved_is_printed(detector, tmp_path):
    (tmp_path / "sitting").touch()
    with pytest.warns(InputWarning, match="The text was: h"):
        async with server(tmp_path, detector) as s, s.http.ws_connect("/v1/ws") as socket:
            await socket.send_json({"type": "start", "mode": "free"})
            await present(socket, await receive(socket, "trial"))


@asynchronous
async def test_a_client_that_stops_a_calibration_is_told_and_can_go_straight_on(tmp_path):
    async with server(tmp_path) as s:
        s.sitting.start("calibrate")
        s.sitting.stop()
        assert "not trained on, since it ended before its first key" in s.sitting.notice
        for discard in (True, False):
            s.sitting.start("calibrate")
            s.sitting.flow.prompts.selected.append("G")
            s.sitting.stop(discard)
            assert (s.sitting.state()["training"] is None) == discard
        s.sitting.start("calibrate")
        assert (s.sitting.mode, s.sitting.state()["training"]) == ("calibrate", None)


@asynchronous
async def test_flashes_that_do_not_line_up_are_explained(detector, tmp_path):
    async with server(tmp_path, detector) as s:
        markers = MarkerInput(s.sitting, "Flashes")
        markers.receive("A B", now() + 5)
        assert "s ahead, so it does not line up with the EEG" in s.sitting.signal()["advice"][0]
        markers = MarkerInput(s.sitting, "Flashes")
        for _ in range(3):
            markers.receive("A B", now() - 1)
            await asyncio.sleep(1.05)
        assert "stream 'Flashes' are 1.0 s behind" in s.sitting.signal()["advice"][0]
        markers.receive("trial_end", now())
        for _ in range(8):
            markers.receive("A B", now() - 9)  # Before the EEG began.
        markers.receive("trial_end", now())
        await until(lambda: "8 of 8 flashes had no usable EEG" in (s.sitting.notice or ""))


@asynchronous
async def test_eeg_that_is_stamped_a_second_off_is_reported_and_so_are_empty_trials(detector, tmp_path):
    class Early(SimulatorSource):
        def read(self):
            chunk = super().read()
            return chunk and chunk._replace(stamps=chunk.stamps + 1)

    async with server(tmp_path, detector, Early(strength=0)) as s, s.http.ws_connect("/v1/ws") as socket:
        await socket.send_json({"type": "configure", "settings": {"max_repetitions": 1}})
        await socket.send_json({"type": "start", "mode": "copy"})
        while "may not line up" not in (s.sitting.notice or ""):
            await present(socket, await receive(socket, "trial"))
        assert "1.0 s ahead of the clock" in s.sitting.signal()["advice"][0]


@asynchronous
async def test_the_users_pause_is_never_taken_for_the_browsers(detector, tmp_path):
    async with server(tmp_path, detector) as s:
        s.sitting.start("free")
        for reason in ("user", "hidden", "page"):
            s.sitting.pause(reason)
        assert s.sitting.paused == "user"


@pytest.mark.parametrize("shows_standby", [True, False])
@asynchronous
async def test_the_pause_key_leads_to_standby_if_the_client_can_show_it(
    detector, tmp_path, monkeypatch, shows_standby
):
    monkeypatch.setattr("p300net.online.acquisition.sources.simulator.FREE_TEXT", ["Pause"])
    async with server(tmp_path, detector) as s, s.http.ws_connect("/v1/ws") as socket:
        await socket.send_json({"type": "configure", "settings": {"keyboard": "everyday"}})
        await socket.send_json({"type": "start", "mode": "free", "standby": shows_standby})
        assert (await present(socket, await receive(socket, "trial")))["key"] == "Pause"
        flashed = {key for flash in (await receive(socket, "trial"))["flashes"] for key in flash}
        assert (len(flashed), s.sitting.state()["resting"]) == (4 if shows_standby else 56, True)
        if shows_standby:
            s.sitting.pause("hidden")
            s.sitting.resume()
            assert s.sitting.state()["standby"]
            await socket.send_json({"type": "resume", "wake": True})
            await receive(socket, "state", lambda state: not state["standby"] and not state["resting"])
