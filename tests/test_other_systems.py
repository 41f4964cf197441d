"""Windows and macOS, through stand-ins that behave as their libraries' sources say. Neither system is run."""

import asyncio
import io
import locale
import runpy
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pyperclip
import pytest

from p300net import home
from p300net.errors import InputError, InputWarning
from p300net.online import training
from p300net.online.outputs import keystrokes, voice
from p300net.profiles.register import Profiles
from p300net.session.effects import Train
from p300net.writing import context, trigram
from p300net.writing.keystrokes import Stroke
from tests.rig import MODEL


@pytest.fixture
def pretend(monkeypatch):
    """Only these modules are told that they are on that system."""

    def pretend(platform, *modules):
        for module in modules:
            monkeypatch.setattr(module, "sys", SimpleNamespace(platform=platform, executable=sys.executable))

    return pretend


@pytest.fixture
def trigram_unread(monkeypatch):
    monkeypatch.setattr(trigram, "_load", cache(trigram._load.__wrapped__))


def sphinx(readfile):
    return SimpleNamespace(
        get_model_path=lambda file: f"C:/Users/José/{file}", NGramModel=SimpleNamespace(readfile=readfile)
    )


def unreadable(*_):
    raise ValueError("Unable to create language model")


@pytest.mark.parametrize("package", [None, sphinx(unreadable)], ids=["absent", "unreadable"])
def test_typing_starts_without_the_trigram_and_says_so(start, monkeypatch, trigram_unread, package):
    monkeypatch.setitem(sys.modules, "pocketsphinx", package)
    with pytest.warns(InputWarning, match="trigram is missing"):
        rig = start(MODEL, "A").type()
    rig.choose("T H")
    assert rig.state["completions"]


def test_typing_starts_with_no_word_list_either(start, monkeypatch):
    monkeypatch.setattr(context, "load_vocabulary", unreadable)
    with pytest.warns(InputWarning, match="Words cannot be predicted"):
        rig = start(MODEL, "A").type()
    rig.choose("H I")
    assert (rig.state["text"], rig.state["completions"]) == ("Hi", [])


def test_windows_reads_the_trigram_from_a_path_with_an_accent(monkeypatch, pretend, trigram_unread):
    locales, model = ["English_United States.1252"], SimpleNamespace(prob=lambda _: 0)
    monkeypatch.setattr(locale, "setlocale", lambda _, *new: locales.extend(new) or locales[-1])
    readfile = lambda _: model if locales[-1] == ".UTF8" else unreadable()  # noqa: E731
    monkeypatch.setitem(sys.modules, "pocketsphinx", sphinx(readfile))
    pretend("win32", trigram)
    assert trigram._load("en.bin").chances([], ["José"]) == [1]
    assert locales[-1] == locales[0]


@pytest.mark.parametrize(("wanted", "name"), [("en", "409;9"), ("es", "C0A"), ("fa", None)])
def test_an_odd_windows_voice_costs_no_other(monkeypatch, capsys, wanted, name):
    def token(ids):
        return SimpleNamespace(Id=ids, GetAttribute=lambda _: ids, GetDescription=lambda: ids)

    tokens, spoken = [token(ids) for ids in ("nonsense", "409;9", "C0A")], []
    speaker = SimpleNamespace(
        GetVoices=lambda: tokens, Voice=tokens[0], Speak=lambda *said: spoken.append(said)
    )
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as ending:
        patch.setitem(sys.modules, "comtypes.client", SimpleNamespace(CreateObject=lambda _: speaker))
        for attribute, value in {
            "platform": "win32",
            "argv": ["", wanted],
            "stdin": io.StringIO("<a"),
        }.items():
            patch.setattr(sys, attribute, value)
        runpy.run_path(voice.__file__, run_name="__main__")
    if name:
        assert (capsys.readouterr().out, speaker.Voice.Id, spoken) == (f"{name}\n", name, [("<a", 16)])
    assert ending.value.code == (None if name else "the system has none")


@pytest.fixture
def mac(monkeypatch, pretend):
    mac = SimpleNamespace(trusted=True, made_on=[], keys=[])

    class Controller:
        InvalidKeyException = LookupError

        def __init__(self):
            mac.made_on.append(threading.current_thread())

        @contextmanager
        def pressed(self, *held):
            mac.keys += held
            yield

        def tap(self, key):
            mac.keys.append(key)

    monkeypatch.setitem(
        sys.modules, "pynput.keyboard", SimpleNamespace(Controller=Controller, Key={"cmd": "⌘"})
    )
    monkeypatch.setitem(sys.modules, "HIServices", SimpleNamespace(AXIsProcessTrusted=lambda: mac.trusted))
    pretend("darwin", keystrokes)
    yield mac
    keystrokes._controller.cache_clear()


def test_macos_gets_its_keys_from_one_controller_made_on_the_main_thread(mac):
    keystrokes.send([])
    asyncio.run(asyncio.to_thread(keystrokes.send, [Stroke("v", ("Cmd",))]))
    assert (mac.made_on, mac.keys) == ([threading.current_thread()], ["⌘", "v"])


def test_macos_says_when_it_would_drop_the_keys(mac):
    mac.trusted = False
    with pytest.raises(InputError, match="Accessibility"):
        keystrokes.send([Stroke("a")])
    assert (len(mac.made_on), mac.keys) == (1, [])


@pytest.mark.parametrize(("platform", "words"), [("win32", "busy"), ("linux", "xclip")])
def test_a_failed_copy_has_the_remedy_of_its_own_system(monkeypatch, pretend, platform, words):
    def refuse(_):
        raise pyperclip.PyperclipException("Error calling OpenClipboard")

    monkeypatch.setattr(pyperclip, "copy", refuse)
    pretend(platform, keystrokes)
    with pytest.raises(InputError, match=words):
        keystrokes.copy("a")


@pytest.mark.parametrize(("kind", "flags"), [("background", 0x40), ("calibration", 0)])
def test_windows_trains_in_the_background_at_idle_priority(monkeypatch, pretend, kind, flags):
    async def refuse(*_, **options):
        raise OSError(options.get("creationflags"))

    monkeypatch.setattr(subprocess, "IDLE_PRIORITY_CLASS", 0x40, raising=False)
    monkeypatch.setattr(training, "create_subprocess_exec", refuse)
    pretend("win32", training)
    with pytest.raises(OSError, match=f"^{flags}$"):
        asyncio.run(training.train(Train(kind, [], MODEL), [], print))


def test_on_windows_people_move_out_of_reach_of_the_stores_python(tmp_path, monkeypatch, pretend):
    local = tmp_path / "AppData/Local"
    store = local / "Packages/PythonSoftwareFoundation.Python.3.12_qbz5n2kfra8p0/LocalCache/Local/p300net"
    shutil.copytree(Path(__file__).with_name("formats") / "person-1", store / "people")
    Profiles(store).set_last("Simulated")
    for name in ("Simulated", "B"):
        Profiles(local / "p300net").add(name)
    monkeypatch.delenv("P300NET_HOME")
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(home, "user_data_path", lambda name, **_: local / name)
    pretend("win32", home)
    Profiles()
    shutil.rmtree(local)
    assert ([*Profiles().names()], Profiles().last) == (["B", "Simulated", "Simulated 2"], "Simulated")
    with Profiles().editing("Simulated") as profile:
        assert profile.editor.text == "Sí, mañana"
