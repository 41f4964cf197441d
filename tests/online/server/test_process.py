"""`p300net serve` as a process."""

import asyncio
import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from socket import create_server
from urllib.parse import urlsplit

import mne
import psutil
import pylsl
import pytest

from p300net.io.dataset import read
from p300net.online.acquisition.clocks import now
from p300net.profiles.register import Profiles
from tests.helpers import free_port, server_of, wait_for
from tests.online.clients import client, receive, state_at
from tests.rig import MODEL


def test_after_kill_9_the_recording_opens_with_all_but_its_last_second(serve):
    process, server = serve(MODEL, "--source", "simulator")

    async def type_and_kill():
        async with client(server["url"]) as http, http.ws_connect("/v1/ws") as socket:
            while (await socket.receive_json()).get("problem", True):
                pass
            await socket.send_json({"type": "start", "mode": "copy"})
            while (trial := await socket.receive_json())["type"] != "trial":
                pass
            started = now()
            for lit in trial["flashes"][:24]:
                await asyncio.sleep(0.125)
                await socket.send_json({"type": "flash", "trial": 1, "lit": lit, "time": now()})
            process.kill()
            return now() - started

    seconds = asyncio.run(asyncio.wait_for(type_and_kill(), 60))
    process.wait()
    file = Path(server["folder"]) / "01-copy_eeg.vhdr"
    assert mne.io.read_raw(file, verbose="error").duration > seconds - 1
    recording = read(file)
    assert len(recording.log.flashes) >= 16
    assert recording.simulated
    assert recording.log.flashes.attended_keys == ["N"]
    (trial,) = recording.log.trials  # It may just have selected its key.
    assert trial.status == ("completed" if trial.key else "unfinished")
    assert recording.flashes.attended_keys == ["N"] * bool(trial.key)


def test_serving_never_imports_torch():
    modules = "p300net.cli.assembly, p300net.online.server.serving, p300net.analysis.replay"
    code = f"import sys, {modules}; sys.exit('torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_mistakes_show_before_the_server_starts(cli):
    assert "--source must be" in cli("serve", "--source", "usb").error
    assert "Did you mean 'everyday'" in cli("serve", "--keyboard", "everday").error
    assert "no config" in cli("serve", "--config", "absent").error


@pytest.mark.parametrize("options", [(MODEL,), ("--person", "A")], ids=["alone", "supervised"])
def test_sigterm_ends_it_tidily(serve, options):
    process, _ = serve(*options, "--source", "simulator")
    children = psutil.Process(process.pid).children()
    process.terminate()
    assert process.wait(60) == 0
    assert not [child for child in children if child.is_running()]


@pytest.mark.slow
def test_killing_the_supervisor_frees_the_person_and_the_port(serve):
    process, server = serve("--person", "A", "--source", "simulator")
    process.kill()
    process.wait()
    assert serve("--port", urlsplit(server["url"]).port)[1]["person"] == "A"


@pytest.mark.slow
def test_a_restart_is_for_the_person_and_the_settings_that_were_last_chosen(serve):
    async def ask(method, path, **body):
        async with (
            client(server["url"]) as http,
            http.request(method, path, **body) as response,
        ):
            return await response.json()

    Profiles().add("B", language="es")
    process, server = serve("--person", "A", "--language", "fr", "--stop", 0.9, "--source", "simulator")
    asyncio.run(ask("PUT", "/v1/person", json={"name": "B"}))
    time.sleep(2)  # For a beat.
    (child,) = psutil.Process(process.pid).children()
    child.kill()
    wait_for(lambda: not child.is_running())
    found = wait_for(lambda: asyncio.run(state_at(server["url"])))
    assert (found["person"], found["language"], found["settings"]["stop"], found["watch"]) == (
        "B",
        "es",
        0.9,
        None,
    )


@pytest.mark.slow
def test_a_paused_terminal_holds_up_neither_a_restart_nor_a_call(computer, home):
    termios = pytest.importorskip("termios")
    Profiles().add("A", call_seconds=1)
    (home / "people/A/person.json").write_text('{"version": 1, "typing": "keys"}')
    (screen, terminal), port = os.openpty(), free_port()
    termios.tcflow(terminal, termios.TCOOFF)  # As Ctrl-S does.
    options = [
        "--person",
        "A",
        "--resume",
        "--source",
        "simulator",
        "--port",
        port,
        "--on-call",
        "no-such-bell",
    ]
    command = [sys.executable, "-m", "p300net", "serve", *map(str, options)]
    with ExitStack() as stack:
        for end in (screen, terminal):
            stack.callback(os.close, end)
        process = stack.enter_context(subprocess.Popen(command, stdout=terminal, stderr=terminal))
        stack.callback(process.terminate)
        stack.callback(termios.tcflow, terminal, termios.TCOON)
        wait_for(lambda: asyncio.run(state_at(f"http://127.0.0.1:{port}")))
        wait_for(computer.sounding)
        (server := server_of(process)).kill()
        wait_for(lambda: not server.is_running())
        assert wait_for(lambda: asyncio.run(state_at(f"http://127.0.0.1:{port}")))["watch"]
        termios.tcflow(terminal, termios.TCOON)
        process.terminate()
        assert process.wait(60) == 0
        assert re.search(rb"not a program.*is at http.*started again", os.read(screen, 10_000), re.DOTALL)


def test_a_server_that_fails_tells_the_supervisor_why(cli, tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise ImportError('It is broken')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert "failed (It is broken)" in cli("serve", "--source", "simulator", "--port", 0).error


def test_on_call_must_name_a_program(cli):
    assert "not a program" in cli("serve", "--on-call", "no-such-bell --loud").error
    assert "matching quotes" in cli("serve", "--on-call", "echo 'a").error


def test_no_file_in_the_current_folder_passes_for_a_library(cli, tmp_path, monkeypatch):
    (tmp_path / "random.py").write_text("raise SystemExit(7)")
    monkeypatch.chdir(tmp_path)
    assert "--source must be" in cli("serve", "--source", "usb", "--port", 0).error


@pytest.mark.slow
@pytest.mark.parametrize(("reason", "ending"), [("fault", "SIGKILL"), ("asked", "SIGHUP")])
def test_with_no_page_a_killed_supervisor_is_called_for_until_the_port_is_served(
    serve, computer, home, reason, ending
):
    Profiles().add("A", call_seconds=8 if reason == "fault" else None)
    facts = {"version": 1, "typing": "keys", "calling": reason == "asked"}
    (home / "people/A/person.json").write_text(json.dumps(facts))
    ring = computer.program("ring", "rings", f"echo $P300NET_CALL >> '{computer.folder}/rings'")
    process, server = serve("--person", "A", "--resume", "--source", "simulator", "--on-call", f"{ring} now")
    if ending == "SIGHUP":  # A closed terminal sends it to both.
        server_of(process).send_signal(signal.SIGHUP)
    before = len(computer.lines("rings"))
    process.send_signal(signal.Signals[ending])
    process.wait(60)
    try:
        wait_for(lambda: computer.lines("rings")[before:][-2:] == ["now", reason])
        wait_for(computer.sounding)
    finally:
        with create_server(("127.0.0.1", urlsplit(server["url"]).port)):
            wait_for(lambda: not computer.sounding())


def test_ctrl_c_does_not_reach_the_browser(serve, computer):
    computer.program(
        "browser",
        "pages",
        f"'{sys.executable}' -c 'import os; print(os.getpgrp())' > '{computer.folder}/group'",
    )
    process, _ = serve(MODEL, "--source", "simulator")
    assert int(wait_for(lambda: computer.lines("group"))[0]) != os.getpgid(process.pid)


def test_the_live_demo_sends_lsl_markers_only_on_request(serve):
    def outlets(process, seconds):
        return pylsl.resolve_byprop("source_id", f"p300net-selections-{process.pid}", timeout=seconds)

    plain, asked = (serve(*flags, command=("demo", "--live"))[0] for flags in ([], ["--lsl-out"]))
    assert outlets(asked, 60)
    assert not outlets(plain, 2)


@pytest.mark.slow
def test_a_finish_that_comes_while_the_next_server_starts_reaches_it(serve, home):
    async def control_port():
        async with client(server["url"]) as http, http.ws_connect("/v1/ws") as socket:
            return (await receive(socket, "hello"))["control_port"]

    async def finish():
        async with client(f"http://127.0.0.1:{port}") as http:
            return await (await http.post("/v1/finish")).json()

    def next_server():
        with suppress(ValueError):
            return (found := server_of(process)).pid != first.pid and found

    Profiles().add("A")
    (facts := home / "people/A/person.json").write_text('{"version": 1, "typing": "keys", "calling": true}')
    process, server = serve("--person", "A", "--resume", "--source", "simulator")
    port = asyncio.run(control_port())
    (first := server_of(process)).kill()
    (starting := wait_for(next_server)).suspend()
    assert asyncio.run(finish()) == {"obeyed": True}
    starting.resume()
    state = wait_for(lambda: (state := asyncio.run(state_at(server["url"]))) and state["finished"] and state)
    assert (state["watch"], state["alarm"]) == (None, None)
    wait_for(lambda: "typing" not in facts.read_text() and not (facts.parent / ".finished").exists())
