"""Starting with no terminal. Linux's shortcut is run as a desktop would run it; the others are only read."""

import asyncio
import plistlib
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from configparser import RawConfigParser
from contextlib import ExitStack, suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from playwright.sync_api import expect

from p300net.online.desktop import shortcuts
from p300net.online.supervision.unfinished import unfinished_day
from p300net.profiles.register import Profiles
from tests.helpers import free_port, get_json, redirected, wait_for
from tests.online.clients import state_at
from tests.rig import MODEL

ODD = 'A "B" $C 100% O\'D \\é'


@pytest.fixture(autouse=True)
def desktop(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("APPDATA", str(tmp_path / "Roaming"))
    for name in ("XDG_DESKTOP_DIR", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def double_click():
    def run(path):
        (entry := RawConfigParser()).read(path, encoding="utf-8")
        assert entry["Desktop Entry"]["Terminal"] == "false"
        words = re.findall(r'"((?:\\.|[^"\\])*)"', entry["Desktop Entry"]["Exec"].replace("\\\\", "\\"))
        command = [re.sub(r"\\(.)", r"\1", word).replace("%%", "%") for word in words]
        process = stack.enter_context(subprocess.Popen(command, cwd=entry["Desktop Entry"]["Path"]))
        stack.callback(process.send_signal, signal.SIGINT)
        return process

    if sys.platform != "linux":
        pytest.skip("these are Linux's shortcuts")
    with ExitStack() as stack:
        yield run


def health(url):
    with suppress(OSError):
        return get_json(url, "health")


@pytest.mark.slow
def test_a_double_click_opens_the_page_and_another_opens_it_again(cli, computer, double_click, home):
    made = cli("shortcut", "--person", ODD, "--source", "simulator", "--port", free_port(), "--json").json[
        "made"
    ]
    assert Path(made[0]).parent.name == "Desktop"
    first = double_click(made[0])
    (opened,) = wait_for(lambda: computer.lines("pages"))
    url = redirected(opened)
    assert health(url)["person"] == ODD
    (server,) = psutil.Process(first.pid).children()
    server.suspend()  # Even then, a second speller must not take its place.
    assert double_click(made[1]).wait(60) == 0
    server.resume()
    assert computer.lines("pages") == [opened, opened]
    assert redirected(opened) == url
    assert f"{url.partition('?')[0]}\n" in (home / "serve.log").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("at_login", [True, False])
def test_only_the_start_at_login_keeps_watch_over_an_unfinished_day(
    cli, computer, double_click, home, at_login
):
    Profiles().add("A", call_seconds=1)
    Profiles().set_last("A")
    (facts := home / "people/A/person.json").write_text('{"version": 1, "typing": "keys"}')
    ring, port = computer.program("ring", "rings"), free_port()
    made = cli("shortcut", "--at-login", "--on-call", ring, "--port", port, "--json").json["made"]
    ring.unlink()  # That costs only the ringing.
    double_click(made[-1 if at_login else 0])
    wait_for(computer.sounding if at_login else lambda: "typing" not in facts.read_text())
    assert computer.sounding() == at_login
    url = redirected(wait_for(lambda: computer.lines("pages"))[0])
    assert "not a program" in get_json(url, "alarm")["problem"]


@pytest.mark.slow
def test_if_no_server_starts_at_login_it_calls_until_someone_finishes(
    cli, computer, double_click, home, page
):
    Profiles().add("A", call_seconds=1)
    (home / "people/A/person.json").write_text('{"version": 99, "typing": "keys"}')
    made = cli("shortcut", "--at-login", "--person", "A", "--port", free_port(), "--json").json["made"]
    process, page.tolerates = double_click(made[-1]), "Failed to load resource"
    page.goto(wait_for(lambda: computer.lines("pages"))[0])
    page.get_by_text("Details").click()
    assert "Upgrade p300net" in page.inner_text("body")
    assert computer.sounding()
    expect(page.get_by_role("alert")).to_have_text("A cannot type or call. Please come.")
    page.get_by_role("button", name="Finish").click()
    expect(page.get_by_role("status")).to_contain_text("Finished.")
    assert process.wait(60) == 2

    (home / "people/A/person.json").write_text('{"version": 1, "typing": "keys"}')
    assert unfinished_day("A", None) is None
    with Profiles().editing("A") as profile:
        assert profile.typing is None
        assert unfinished_day("A", None) is None
        profile.typing = "standby"
    assert unfinished_day("A", None).place == "standby"


@pytest.mark.slow
def test_at_login_a_full_log_and_a_failed_first_try_cost_neither_the_watch_nor_the_options(
    cli, computer, double_click, home
):
    Profiles().add("A")
    Profiles().set_last("A")
    (facts := home / "people/A/person.json").write_text('{"version": 99, "typing": "keys"}')
    (home / "serve.log").symlink_to("/dev/full")
    options = ("--at-login", "--display-lag-ms", 40, "--port", free_port(), "--json")
    double_click(cli("shortcut", *options).json["made"][-1])
    url = redirected(wait_for(lambda: computer.lines("pages"))[0])
    facts.write_text('{"version": 1, "typing": "keys"}')
    wait_for(lambda: health(url))
    time.sleep(1)  # For the supervisor to hear of it.
    found = asyncio.run(state_at(url))
    assert (bool(found["watch"]), found["settings"]["display_lag_ms"]) == (True, 40)


def test_an_error_is_shown_in_the_browser(cli, computer, double_click, home):
    model = shutil.copy(MODEL / "model.onnx", "<model>.onnx")
    made = cli("shortcut", model, "--port", free_port(), "--json").json["made"]
    Path(model).unlink()
    assert double_click(made[0]).wait(60) == 2
    assert computer.lines("pages") == [(home / "problem.html").as_uri()]
    assert "There is no model at &lt;model&gt;.onnx" in (home / "problem.html").read_text()


@pytest.mark.parametrize(
    "mistake", ["--source=absent", "absent", "--keyboard=absent", "--config=absent", "--on-call=absent"]
)
def test_a_mistake_does_not_replace_a_working_shortcut(cli, mistake):
    assert "Its options: --person 'A B'" in cli("shortcut", "--person", "A B").out
    before = (path := shortcuts.places()[0][0]).stat().st_mtime_ns
    assert "absent" in cli("shortcut", mistake).error
    assert path.stat().st_mtime_ns == before


def test_the_start_at_login_is_only_on_request_and_all_can_be_removed(cli):
    *icons, login = map(Path, cli("shortcut", "--at-login", "--json").json["made"])
    assert cli("shortcut").status == 0
    assert all(map(Path.exists, icons)) and not login.exists()
    assert cli("shortcut", "--remove", "--json").json["removed"] == [*map(str, icons)]
    assert not any(map(Path.exists, icons))
    assert "--at-login" in cli("shortcut", "--resume").error


def test_macos_gets_an_app_and_a_launch_agent(tmp_path, monkeypatch):
    monkeypatch.setattr(shortcuts, "sys", SimpleNamespace(platform="darwin", executable="/my env/python"))
    app, agent = shortcuts.make(["--person", ODD], tmp_path, at_login=True)
    command = ["/my env/python", "-P", "-m", "p300net", "serve", "--windowless"]
    script = (
        app
        / "Contents/MacOS"
        / plistlib.loads((app / "Contents/Info.plist").read_bytes())["CFBundleExecutable"]
    )
    assert shlex.split(script.read_text().splitlines()[-1])[1:9] == [*command, "--person", ODD]
    assert plistlib.loads(agent.read_bytes())["ProgramArguments"] == [*command, "--resume", "--person", ODD]


def test_windows_gets_links_to_the_python_that_has_no_console(tmp_path, monkeypatch, computer):
    (tmp_path / "pythonw.exe").touch()
    monkeypatch.setattr(
        shortcuts, "sys", SimpleNamespace(platform="win32", executable=tmp_path / "python.exe")
    )
    computer.program("powershell", "scripts", 'echo "$P300NET_PROGRAM $P300NET_ARGUMENTS" > "$P300NET_LINK"')
    link, login = shortcuts.make(["--person", "A B"], tmp_path, at_login=True)
    assert link.read_text() == f'{tmp_path}/pythonw.exe -P -m p300net serve --windowless --person "A B"\n'
    assert login.parent.name == "Startup" and "--resume" in login.read_text()
    assert "A B" not in "".join(computer.lines("scripts"))
