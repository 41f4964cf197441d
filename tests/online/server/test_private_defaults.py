"""With no options, nothing of a person's or a guest's reaches another account or another machine."""

import asyncio
import json
import os
import re
import stat
import subprocess
import sys
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

import aiohttp
import psutil
import pytest

from p300net.profiles.register import Profiles
from tests.helpers import get_json, redirected, token, wait_for
from tests.online.clients import asynchronous, client, next_key, receive, server, state_at, until
from tests.online.devices import Headset
from tests.rig import MODEL


def status_of(url, method="GET", **headers):
    try:
        with urlopen(Request(url, method=method, headers=headers)) as response:
            return response.status
    except HTTPError as error:
        with error:
            return error.code


def family(process):
    return [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]


def is_private(path):
    return not stat.S_IMODE(Path(path).stat().st_mode) & 0o077


def test_only_the_owner_has_the_token_and_without_it_nothing_answers_but_health(serve, computer):
    process, server = serve("--person", "A", "--source", "simulator")
    url = server["url"]
    for method, route in (
        ("GET", ""),
        ("GET", "v1/person/export"),
        ("DELETE", "v1/person"),
        ("GET", "v1/ws"),
    ):
        assert status_of(url + route, method) == 401
    assert status_of(f"{url}v1/health?token=wrong") == status_of(f"{url}?token=%C3%A9") == 401
    with urlopen(f"{url}v1/health") as response:
        assert json.load(response) == {"up": True}
    assert get_json(url, "health")["person"] == "A"

    (opened,) = wait_for(lambda: computer.lines("pages"))
    assert redirected(opened) == f"{url}?token={token()}"
    assert Path(server["token_file"]).read_text() == token()
    assert is_private(server["token_file"]) and is_private(urlsplit(opened).path)
    assert token() not in str([opened, *(each.cmdline() for each in family(process))])

    async def control_port():
        async with client(url) as http, http.ws_connect("/v1/ws") as socket:
            return (await receive(socket, "hello"))["control_port"]

    finish = f"http://127.0.0.1:{asyncio.run(control_port())}/v1/finish"
    assert status_of(finish, "POST") == 401
    assert status_of(f"{finish}?token={token()}", "POST", Origin="http://127.0.0.1:1") == 403
    assert status_of(f"{finish}?token={token()}", "POST", Origin=url.rstrip("/")) == 200


def test_the_environment_sets_the_token_and_another_host_needs_that(serve, cli, monkeypatch, home):
    assert "P300NET_TOKEN" in cli("serve", "--host", "0.0.0.0", "--port", 0).error
    monkeypatch.setenv("P300NET_TOKEN", "a token of my own")
    _, server = serve("--no-person", "--source", "simulator", "--no-browser")
    assert server["url"].endswith("/?token=a+token+of+my+own")
    assert (status_of(server["url"]), server["token_file"], (home / "token").exists()) == (200, None, False)


@asynchronous
async def test_the_pages_cookie_lasts_and_stands_for_the_token(tmp_path):
    async with server(tmp_path) as s, aiohttp.ClientSession(s.url) as browser:
        cookies = (await browser.get(f"/?token={token()}")).cookies
        (cookie,) = cookies.values()
        assert cookie["httponly"] and int(cookie["max-age"]) > 365 * 86_400
        assert (await browser.get("/v1/people", cookies=cookies)).status == 200


@pytest.mark.slow
@pytest.mark.parametrize("options", [(), ("--person", "A")], ids=["guest", "person"])
def test_with_no_flags_every_listening_socket_is_on_loopback(serve, options):
    async def listening_while_typing():
        async with client(server["url"]) as http, http.ws_connect("/v1/ws") as socket:
            await receive(socket, "signal", lambda signal: not signal["problem"])
            await socket.send_json({"type": "start", "mode": "free"})
            await receive(socket, "trial")
            sockets = [each for member in family(process) for each in member.net_connections()]
            return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}

    with Headset(strength=1):
        process, server = serve(*options)
        assert asyncio.run(listening_while_typing()) == {"127.0.0.1"}


def test_a_guests_files_are_for_their_owner_alone(serve, tmp_path):
    async def type_for_a_trial():
        async with client(server["url"]) as http, http.ws_connect("/v1/ws") as socket:
            await receive(socket, "signal", lambda signal: not signal["problem"])
            await socket.send_json({"type": "start", "mode": "free"})
            typing = asyncio.create_task(next_key(socket))
            await until((Path(server["folder"]) / "01-free_text.txt").exists)
            typing.cancel()

    before = os.umask(0o022)
    try:
        _, server = serve(MODEL, "--source", "simulator")
    finally:
        os.umask(before)
    asyncio.run(asyncio.wait_for(type_for_a_trial(), 120))
    files = [Path(server["folder"]), *Path(server["folder"]).glob("01-*")]
    assert len(files) == 7 and all(map(is_private, files))


@pytest.mark.slow
@pytest.mark.parametrize("resume", [(), ("--resume",)])
def test_the_simulator_does_not_come_back_as_the_last_person(serve, home, resume):
    Profiles().add("A")
    Profiles().set_last("A")
    (home / "people/A/person.json").write_text('{"version": 1, "typing": "keys"}')
    _, server = serve("--source", "simulator", *resume)
    state = asyncio.run(state_at(server["url"]))
    assert (state["person"], state["watch"], Profiles().last) == (None, None, "A")


def test_the_client_in_the_manual_connects(serve):
    manual = (Path(__file__).parents[3] / "docs/protocol.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    _, server = serve("--person", "Ada", "--source", "simulator", "--no-browser")
    printed = subprocess.check_output([sys.executable, "-c", code, server["url"]], text=True, timeout=60)
    assert "Ada" in printed
