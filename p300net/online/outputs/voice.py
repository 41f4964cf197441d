"""The system's own voices, through pyttsx3, for browsers that have no offline one.

Each use is a process of its own, so that no speech engine can hang or crash the speller. The text goes by standard
input, where other users cannot see it.
"""

import os
import shutil
import subprocess
import sys
import threading

from p300net.errors import InputError, first_line

_REMEDY = {
    "win32": "Add one in Windows' settings, under Time & language, Speech.",
    "darwin": "Add one in System Settings, under Accessibility, Spoken Content.",
}.get(sys.platform, "Install the packages espeak-ng and alsa-utils.")
_WORDS_A_MINUTE = 160


def speak(text: str, language: str) -> str:
    """Return the voice's name. With no text, only look for one."""
    try:
        done = subprocess.run(
            [sys.executable, "-m", __name__, language],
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


def _main(language: str) -> str | None:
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
    sys.exit(_main(sys.argv[1]))
