"""Keystrokes, the clipboard and speech, on a real X server and a real speech engine."""

import os
import shutil
import subprocess
import time
import wave

import pytest

from p300net.config import load_config
from p300net.errors import InputError
from p300net.online.host import Host
from p300net.online.outputs import keystrokes, voice
from p300net.profiles.storage import unstored
from p300net.session.machine import Session
from p300net.writing.keystrokes import Stroke, strokes_for
from tests.helpers import wait_for
from tests.online.clients import asynchronous
from tests.rig import MODEL


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")


@pytest.fixture
def received(tmp_path, monkeypatch):
    """The file to which a terminal window, which has the focus, writes what it is sent."""
    need("Xvfb", "xterm", "xclip")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "300x200x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as screen:
        try:
            monkeypatch.setenv("DISPLAY", f":{screen.stdout.readline().strip()}")
            monkeypatch.setenv("LC_ALL", "C.UTF-8")
            monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
            command = ["xterm", "-geometry", "80x24+0+0", "-e", "sh", "-c", "stty -icanon; cat > received"]
            with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as terminal:
                try:
                    wait_for((tmp_path / "received").exists)
                    time.sleep(0.5)
                    yield tmp_path / "received"
                finally:
                    terminal.terminate()
        finally:
            screen.terminate()


@pytest.mark.slow
@pytest.mark.parametrize(("how", "keys"), [("line", "Sí, mañana.\n"), ("direct", "Sí, mañana. \x7f\n")])
@asynchronous
async def test_a_sentence_arrives_in_another_window_with_its_accents(received, start, cli, how, keys):
    cli("people", "add", "A", "--language", "es")
    rig, told = start(MODEL, "A", keystrokes=how).type(), []
    rig.choose("S Í , _ M A Ñ A N A . Enter Menu Share CopyLine")
    host = Host(Session(unstored(), load_config()))
    host.listeners.append(told.append)
    for effect in rig.sent:
        host.carry_out(effect)
    await host.close()
    assert told[-1] == {"type": "told", "message": rig.profile.wording.words["copied"]}
    wait_for(lambda: received.read_bytes().endswith(b"\n"))
    assert received.read_text() == keys
    assert subprocess.check_output(["xclip", "-o", "-selection", "clipboard"], text=True) == "Sí, mañana."


@pytest.mark.slow
def test_every_alphabet_and_the_special_keys_arrive(received):
    text = "Où? Größe: €5. Съешь же ещё этих мягких французских булок. می\u200cخواهم"
    keystrokes.send(
        [*strokes_for(text), Stroke("a", ("Ctrl",)), Stroke("Left"), Stroke("F1"), Stroke("Enter")]
    )
    wait_for(lambda: received.read_bytes().endswith(b"\n"))
    assert received.read_text() == f"{text}\x01\x1b[D\x1bOP\n"


def test_keystrokes_need_a_desktop_and_this_machines_own_page(cli, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    assert "X11 desktop" in cli("serve", "--keystrokes").error
    assert "cannot go with --markers" in cli("serve", "--keystrokes", "--markers", "other").error


def test_the_systems_voice_speaks_each_language_or_says_what_to_install(tmp_path, monkeypatch):
    need("espeak-ng")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="alsa-utils"):
        voice.speak("", "en")
    (tmp_path / "aplay").write_text(f'#!/bin/sh\n/bin/cp "$1" {tmp_path}/heard.wav\n')
    (tmp_path / "aplay").chmod(0o700)
    for sentences in (1, 30):
        assert "Persian" in voice.speak("سلام، حال شما چطور است؟ " * sentences, "fa")
        with wave.open(str(tmp_path / "heard.wav")) as sound:
            assert sound.getnframes() > sentences * sound.getframerate()
    with pytest.raises(InputError, match="no offline voice for the language 'xx'"):
        voice.speak("", "xx")
