"""The alarm's tone, from the computer itself. It needs no voice, browser or room on the disk."""

import shutil
import subprocess
import sys
from pathlib import Path

from p300net.errors import InputError, first_line

#: 880 and 660 Hz, twice each for 0.3 s, and then a rest: the same as the page's.
SOUND = Path(__file__).with_name("alarm.wav")
_PLAYERS = ("afplay",) if sys.platform == "darwin" else ("paplay", "pw-play", "aplay")
_TIMEOUT_SECONDS = 5


def problem() -> str | None:
    """What is known to be amiss without playing it."""
    if sys.platform == "win32" or any(map(shutil.which, _PLAYERS)):
        return None
    return "This computer has no program to play the alarm's tone. Install the package alsa-utils."


def play() -> None:
    """Once, by the first player that works."""
    if missing := problem():
        raise InputError(missing)
    if why := _by_windows() if sys.platform == "win32" else _by_players():
        raise InputError(f"The alarm's tone could not be played ({why}). Check the computer's sound.")


def _by_windows() -> str | None:
    if sys.platform == "win32":
        import winsound

        try:
            winsound.PlaySound(str(SOUND), winsound.SND_FILENAME)
        except RuntimeError as error:
            return first_line(error)
    return None


def _by_players() -> str | None:
    why = None
    for player in filter(shutil.which, _PLAYERS):
        try:
            subprocess.run(
                [player, SOUND],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_TIMEOUT_SECONDS,
                check=True,
            )
            return None
        except subprocess.CalledProcessError as error:
            why = error.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"{player} failed"
        except (OSError, subprocess.TimeoutExpired):
            why = f"{player} did not answer"
    return why
