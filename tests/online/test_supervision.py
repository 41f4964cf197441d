"""What is called for while there is no server, and what that is worked out from."""

import asyncio
import json
import signal
import subprocess
import sys
from contextlib import suppress
from math import inf

import pytest

from p300net.cli import launch
from p300net.errors import InputError
from p300net.online.lookout import Call
from p300net.online.server.watchdog import beat_of
from p300net.online.supervision import supervisor
from p300net.online.supervision.unfinished import unfinished_day
from p300net.profiles.register import Profiles
from p300net.profiles.watch import CARER_SECONDS
from tests.rig import MODEL

ASKED, FAULT = Call("asked", "A is calling for help."), Call("fault", "A cannot type or call. Please come.")


def test_silence_is_called_for_after_the_persons_minute_or_the_carers_time(start):
    rig = start(MODEL, "A")
    assert beat_of(rig.session).call_after(inf) is None
    beat = beat_of(rig.type().session)
    assert [beat.call_after(seconds) for seconds in (59, 61)] == [None, FAULT]
    rig.ask("pause", hold=True)
    beat = beat_of(rig.session)
    assert [beat.call_after(CARER_SECONDS + seconds) for seconds in (59, 61)] == [None, FAULT]


@pytest.mark.parametrize("typing", [True, False])
def test_a_call_that_was_asked_for_needs_neither_call_seconds_nor_typing(start, typing):
    rig = start(MODEL, "A")
    rig.ask("configure", settings={"call_seconds": None})
    if typing:
        rig.type()
    assert beat_of(rig.session).call_after(inf) is None
    rig.ask("switch")
    assert beat_of(rig.session).call_after(0) == ASKED


@pytest.mark.parametrize(
    ("files", "calls"),
    [
        ({}, None),
        ({"person.json": '{"typing": "standby"}'}, [None, None, FAULT]),
        ({"person.json": '{"typing": ["keys"]}'}, None),
        ({"person.json": "{"}, [None, None, FAULT]),
        ({"person.json": '{"calling": true}', "settings.json": '{"call_seconds": null}'}, [ASKED] * 3),
        ({"person.json.new": '{"typing": "keys"}'}, [None, None, FAULT]),
        ({"person.json": '{"typing": "keys"}', "person.json.new": "{}"}, None),
        ({"person.json": "", "settings.json.new": '{"call_seconds": 9, "stop": 7}'}, [None, FAULT, FAULT]),
        ({"person.json": "", "settings.json": '{"call_seconds": "never"}'}, [None, None, FAULT]),
        ({"person.json": "", "settings.json": '{"call_seconds": NaN, "language": 3}'}, [None, None, FAULT]),
        ({"person.json": "", "settings.json": '{"call_seconds": null}'}, [None] * 3),
    ],
)
def test_an_unfinished_day_is_read_from_the_newest_files_and_one_bad_value_costs_no_other(files, calls):
    (profiles := Profiles()).add("A")
    profiles.set_last("A")
    for name, text in files.items():
        (profiles.find("A") / name).write_text(text)
    beat = unfinished_day(None, None)
    assert (beat and [beat.call_after(seconds) for seconds in (0, 10, 61)]) == calls


@pytest.mark.filterwarnings("ignore::p300net.errors.InputWarning")
@pytest.mark.parametrize("place", ["keys", None])
def test_servers_that_die_as_soon_as_they_are_up_count_as_none(start, monkeypatch, tmp_path, place):
    async def stand_in(port, problem, *_):
        stood_in.append(len(log.read_text()))
        raise InputError(problem)

    beat, log, stood_in = beat_of(start(MODEL, "A").session)._replace(place=place), tmp_path / "starts", []
    code = f"open({str(log)!r}, 'a').write('.'); print({json.dumps({'beat': beat})!r}); raise SystemExit(9)"
    monkeypatch.setattr(supervisor, "python_running", lambda module: [sys.executable, "-c", code])
    with pytest.raises(InputError, match="status 9"):
        asyncio.run(asyncio.wait_for(supervisor.Supervisor([], [], print, stand_in).run(), 60))
    assert stood_in == ([3] if place else [])


def test_a_stop_is_not_lost_to_a_line_that_arrives_with_it(monkeypatch):
    def stop(_):
        asyncio.current_task().cancel()

    lines = '{"ready": {"url": "http://127.0.0.1:1"}}\n{}\n'
    code = f"import os, time; os.write(1, {lines.encode()}); time.sleep(10)"
    monkeypatch.setattr(supervisor, "python_running", lambda module: [sys.executable, "-c", code])
    with pytest.raises(asyncio.CancelledError):
        asyncio.run(supervisor.Supervisor([], [], stop, None).run())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to handle")
@pytest.mark.parametrize("turns", range(6))
def test_sigterm_is_not_lost_to_a_timeout_that_ends_with_it(turns):
    async def work():
        signal.raise_signal(signal.SIGTERM)
        for _ in range(turns):
            await asyncio.sleep(0)
        with suppress(TimeoutError):
            async with asyncio.timeout(0):
                await asyncio.sleep(10)
        await asyncio.sleep(10)

    assert not launch._run(work())


def test_the_supervisor_needs_no_library_that_could_keep_a_server_from_starting():
    Profiles().add("A", language="de")
    (Profiles().find("A") / "person.json").write_text('{"typing": "keys"}')
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['numpy', 'pylsl', 'onnxruntime', 'pydantic']));"
        "from p300net.cli.launch import unfinished_day; print(unfinished_day('A', None).words['asked'])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "A ruft um Hilfe.\n"
