"""The computer's own tone, and the carer's program."""

import os
import select
import sys
import wave
from contextlib import ExitStack, closing, redirect_stderr
from types import SimpleNamespace

import numpy as np
import pytest

from p300net.errors import InputError, InputWarning
from p300net.online import lookout
from p300net.online.lookout import Call, Lookout
from p300net.online.outputs import awake, on_call, tone
from p300net.online.server.watchdog import PageKeeper
from p300net.profiles.watch import CARER_SECONDS
from tests.helpers import wait_for
from tests.rig import MODEL


def test_the_tone_is_loud_and_is_the_pages():
    with wave.open(str(tone.SOUND)) as sound:
        notes = np.frombuffer(sound.readframes(-1), "<i2").reshape(5, -1)
        hertz = np.fft.rfftfreq(notes.shape[1], 1 / sound.getframerate())
    assert hertz[np.abs(np.fft.rfft(notes)).argmax(axis=1)] == pytest.approx([880, 660, 880, 660, 0])
    assert notes[:4].std() > 20_000


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a choice of players")
def test_the_tone_takes_the_first_player_that_works_or_says_why_none_does(computer, monkeypatch):
    monkeypatch.setenv("PATH", str(computer.folder))
    broken = computer.program("paplay", "tried", "echo Connection refused >&2; exit 1")
    working = computer.program("aplay", "tones")
    tone.play()
    assert computer.lines("tones") == computer.lines("tried") == [str(tone.SOUND)]
    working.unlink()
    with pytest.raises(InputError, match="Connection refused"):
        tone.play()
    broken.unlink()
    assert "alsa-utils" in tone.problem()


def test_the_carers_program_is_tried_again_and_no_shell_reads_a_name(computer, monkeypatch, tmp_path):
    monkeypatch.setattr(lookout, "_RETRY_SECONDS", 0.1)
    monkeypatch.chdir(tmp_path)
    ring = computer.program("ring", "rings", "cat >> said; test -e tried || { touch tried; exit 1; }")
    message = "$(touch hacked); `touch hacked` is calling for help."
    with pytest.warns(InputWarning, match="status 1"), closing(Lookout(on_call.parse(str(ring)))) as watch:
        watch.update(True, Call("asked", message))
        wait_for(lambda: (said := tmp_path / "said").exists() and said.read_text() == f"{message}\n" * 2)
        assert computer.sounding()
    assert (len(computer.lines("rings")), (tmp_path / "hacked").exists()) == (2, False)
    wait_for(lambda: not computer.sounding())


def test_the_carers_program_does_not_wait_for_a_paused_terminal(computer, monkeypatch):
    termios = pytest.importorskip("termios")
    monkeypatch.setattr(on_call, "_TIMEOUT_SECONDS", 20)
    ring = computer.program("ring", "rings", "echo Dialling >&2")
    screen, terminal = os.openpty()
    termios.tcflow(terminal, termios.TCOOFF)  # As Ctrl-S does.
    with ExitStack() as stack:
        for end in (screen, terminal, before := os.dup(2)):
            stack.callback(os.close, end)
        os.dup2(terminal, 2)
        stack.callback(os.dup2, before, 2)
        stack.enter_context(redirect_stderr(stack.enter_context(os.fdopen(2, "w", closefd=False))))
        stack.callback(termios.tcflow, terminal, termios.TCOON)
        on_call.run([str(ring)], "asked", "A is calling for help.")
        termios.tcflow(terminal, termios.TCOON)
        wait_for(lambda: select.select([screen], [], [], 0)[0])
        assert b"Dialling" in os.read(screen, 100)


def test_a_windows_command_keeps_its_backslashes_and_apostrophes(monkeypatch):
    monkeypatch.setattr(on_call, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(on_call.shutil, "which", lambda name: name.endswith(".exe") and name)
    assert on_call.parse(r'"C:\My Tools\ring.exe" C:\O' + "'Neil") == [r"C:\My Tools\ring.exe", "C:\\O'Neil"]


def test_a_computer_that_cannot_be_kept_awake_is_told_of(computer):
    computer.program(awake._COMMAND[0], "awake", "exit 1")
    with pytest.warns(InputWarning, match="Turn off sleep"), awake.kept_awake():
        pass


def test_the_page_gives_a_carer_the_same_time_as_the_session():
    page = (tone.SOUND.parents[1] / "server/page/outbox.js").read_text(encoding="utf-8")
    assert f"CARER_MILLISECONDS = {1000 * CARER_SECONDS:_};" in page


def test_a_lost_page_is_opened_three_times_at_most_and_a_finished_day_needs_none(start):
    rig = start(MODEL, "A").type()
    keeper = PageKeeper(rig.session)
    assert not any(keeper.needs_page(1, now) for now in range(100))
    assert [now for now in range(100, 1000) if keeper.needs_page(0, now)] == [110, 130, 150]
    assert not keeper.deserted
    rig.ask("stop")
    keeper = PageKeeper(rig.session)
    assert not any(keeper.needs_page(0, now) for now in range(200))
    assert keeper.deserted
