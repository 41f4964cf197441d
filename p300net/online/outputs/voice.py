"""The system's own voices, for browsers that have no offline one.

Each use is a process of its own, so that no speech engine can hang or crash the speller. The text goes by standard
input, where other users cannot see it.
"""

import locale
import os
import shutil
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from p300net.errors import InputError, first_line
from p300net.online.processes import python_running

_REMEDY = {
    "win32": "Add one in Windows' settings, under Time & language, Speech.",
    "darwin": "Add one in System Settings, under Accessibility, Spoken Content.",
}.get(sys.platform, "Install the packages espeak-ng and alsa-utils.")
_WORDS_A_MINUTE = 160
#: For SAPI: about that pace, and its flag for a text that is not to be read as XML.
_SAPI_RATE, _SAPI_NOT_XML = 0, 16


def speak(text: str, language: str) -> str:
    """Return the voice's name. With no text, only look for one."""
    try:
        done = subprocess.run(
            [*python_running(__name__), language],
            input=text,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=30 + len(text) / 4,
            env={**os.environ, "PYTHONIOENCODING": "utf-8"},
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError("The system's voice did not finish speaking. Check the computer's sound.") from None
    if done.returncode:
        why = done.stderr.strip().rpartition("\n")[2].rstrip(".")
        raise InputError(f"There is no offline voice for the language '{language}' ({why}). {_REMEDY}")
    # pyttsx3 ignores aplay's status.
    if complaints := [line for line in done.stderr.splitlines() if line.startswith("aplay:")]:
        raise InputError(
            f"The system's voice could not be played ({complaints[-1]}). Check the computer's sound."
        )
    return done.stdout.partition("\n")[0]


def _sapi_languages(token: Any) -> set[str]:
    """A voice lists them as hexadecimal ids, such as `409;9`, whose lowest ten bits are the language."""
    with suppress(Exception):  # One odd voice must not cost the others.
        ids = {int(code, 16) & 0x3FF for code in token.GetAttribute("Language").split(";") if code}
        return {name.partition("_")[0] for code, name in locale.windows_locale.items() if code & 0x3FF in ids}
    return set()


def _by_sapi(language: str) -> str | None:
    """pyttsx3 can list none of Windows' voices if one of them has two ids."""
    from comtypes.client import CreateObject

    speaker = CreateObject("SAPI.SpVoice")
    if not (own := [token for token in speaker.GetVoices() if language in _sapi_languages(token)]):
        return "the system has none"
    voice = min(own, key=lambda token: token.Id != speaker.Voice.Id)
    print(voice.GetDescription(), flush=True)
    if text := sys.stdin.read().strip():
        speaker.Voice, speaker.Rate = voice, _SAPI_RATE
        speaker.Speak(text, _SAPI_NOT_XML)
    return None


def _by_pyttsx3(language: str) -> str | None:
    import pyttsx3

    try:
        engine = pyttsx3.init()
    except Exception as error:  # Each platform's driver has its own errors.
        return first_line(error)
    codes = {
        voice: str(code).lower().replace("_", "-")
        for voice in engine.getProperty("voices")
        for code in voice.languages[:1]
    }
    own = [voice for voice, code in codes.items() if code.partition("-")[0] == language]
    if not own:
        return "the system has none"
    if sys.platform == "linux" and not shutil.which("aplay"):
        return "there is no aplay to play it"
    # eSpeak names a language's plain voice for the language alone.
    voice = min(
        own,
        key=lambda voice: (not voice.id.endswith(f"/{language}"), voice.id != engine.getProperty("voice")),
    )
    print(voice.name, flush=True)
    if text := sys.stdin.read().strip():
        engine.setProperty("voice", voice.id)
        engine.setProperty("rate", _WORDS_A_MINUTE)
        finished = threading.Event()
        engine.connect("finished-utterance", lambda **_: finished.set())
        engine.say(text)
        engine.runAndWait()
        if sys.platform == "linux":  # eSpeak's driver returns after 10 ms, whether or not it has begun.
            finished.wait()
    return None


if __name__ == "__main__":
    sys.exit((_by_sapi if sys.platform == "win32" else _by_pyttsx3)(sys.argv[1]))
