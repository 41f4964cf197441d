"""What is called for while there is no server, and what that is worked out from."""

import asyncio
import json
import os
import signal
import subprocess
import sys
from argparse import ArgumentParser
from contextlib import suppress
from math import inf

import pytest

from p300net.cli import launch
from p300net.cli.assembly import Server
from p300net.cli.serve import add_arguments
from p300net.errors import InputError
from p300net.online.access import Access
from p300net.online.lookout import Call, Lookout
from p300net.online.server.watchdog import beat_of
from p300net.online.supervision import supervisor
from p300net.online.supervision.heartbeat import Beat, Restart, orders
from p300net.online.supervision.last_beat import LastBeat
from p300net.online.supervision.unfinished import unfinished_day
from p300net.profiles.register import Profiles
from p300net.profiles.watch import CARER_SECONDS
from tests.helpers import token
from tests.online.clients import asynchronous, client, receive, until
from tests.rig import MODEL

ASKED, FAULT = Call("asked", "A is calling for help."), Call("fault", "A cannot type or call. Please come.")
ACCESS = Access("t" * 16)
OPTIONS = ["--person", "A", "--source", "simulator", "--port", "0", "--no-browser"]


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
        asyncio.run(asyncio.wait_for(supervisor.Supervisor([], ACCESS, [], print, stand_in).run(), 60))
    assert stood_in == ([3] if place else [])


@pytest.mark.slow
@asynchronous
async def test_a_call_goes_on_when_a_slow_server_comes_up(monkeypatch):
    Profiles().add("A", call_seconds=2)
    (Profiles().find("A") / "person.json").write_text('{"version": 1, "typing": "keys"}')
    code = "import time; time.sleep(3); import p300net.__main__"
    monkeypatch.setattr(supervisor, "python_running", lambda module: [sys.executable, "-c", code])
    monkeypatch.setattr(Lookout, "update", lambda _, watching, call: calls.append(call))
    calls, ready = [], []
    serve = supervisor.Supervisor(["serve", *OPTIONS, "--resume"], ACCESS, [], ready.append, None)
    running = asyncio.create_task(serve.run(Restart(0, unfinished_day("A", None))))
    await until(lambda: ready or running.done())
    await asyncio.sleep(2)
    since_it_began = calls[calls.index(FAULT) :]
    running.cancel()
    await asyncio.wait([running])
    assert (len(ready), set(since_it_began)) == (1, {FAULT})


@asynchronous
async def test_a_beat_tells_of_a_start_or_a_finish_before_the_page_hears_of_it():
    add_arguments(parser := ArgumentParser())
    beats, ready = [], []
    running = asyncio.create_task(
        Server(parser.parse_args(OPTIONS), Access(token())).run([], ready.append, beats.append)
    )
    await until(lambda: ready or running.done())
    async with client(ready[0]["url"]) as http, http.ws_connect("/v1/ws") as socket:
        await receive(socket, "signal", lambda message: not message["problem"])
        await socket.send_json({"type": "start", "mode": "free"})
        await receive(socket, "state", lambda state: state["watch"])
        places = [beats[-1].place]
        await socket.send_json({"type": "stop"})
        await receive(socket, "state", lambda state: state["finished"])
        places.append(beats[-1].place)
    running.cancel()
    await asyncio.wait([running])
    assert places == ["keys", None]


@pytest.mark.parametrize("places", [(None, None, "keys"), ("keys", "keys", None)])
def test_the_beat_of_a_start_or_a_finish_outlasts_a_crash_right_after_it(places):
    code = (
        "import os; from p300net.online.supervision.heartbeat import Beat, Heartbeat; heart = Heartbeat();"
        f"[heart.beat(Beat('A', place, 0, None, 60, {{}}, None, None)) for place in {places}]; os._exit(0)"
    )
    said = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | orders(None, 0, [], ACCESS), text=True
    )
    assert Beat(*json.loads(said.splitlines()[-1])["beat"]).place == places[-1]


def test_a_stop_is_not_lost_to_a_line_that_arrives_with_it(monkeypatch):
    def stop(_):
        asyncio.current_task().cancel()

    lines = '{"ready": {"url": "http://127.0.0.1:1"}}\n{}\n'
    code = f"import os, time; os.write(1, {lines.encode()}); time.sleep(10)"
    monkeypatch.setattr(supervisor, "python_running", lambda module: [sys.executable, "-c", code])
    with pytest.raises(asyncio.CancelledError):
        asyncio.run(supervisor.Supervisor([], ACCESS, [], stop, None).run())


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


def test_a_late_beat_does_not_interrupt_a_call_but_a_person_who_can_type_ends_it():
    beat = Beat("A", "keys", -60.1, None, 60, {"fault": FAULT.message}, None, None)
    last = LastBeat(beat)
    assert last.call() == FAULT
    last.hear(beat._replace(safe_for=-59.9))
    assert last.call() == FAULT
    last.hear(beat._replace(safe_for=0))
    assert last.call() is None
