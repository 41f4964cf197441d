import gc
import json
import os
import signal
import weakref
import zlib
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pylsl
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import p300net  # noqa: F401  (turns ONNX Runtime's telemetry off before any test imports it)
from p300net.cli import main
from p300net.online.acquisition import lsl
from tests.helpers import QUICK, Computer, close_outlets, save_raw

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported stays for good, so time spent searching it for garbage is lost."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


def pytest_collection_modifyitems(items):
    for item in items:
        if {"run", "real_run", "quick", "page"} & {*item.fixturenames}:
            item.add_marker("slow")
        if "page" in item.fixturenames:
            item.add_marker("browser")


@pytest.fixture(scope="session", autouse=True)
def interruptible():
    """A background job ignores Ctrl-C, and perhaps a hang-up. The servers that tests start would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: None)


@pytest.fixture(scope="session", autouse=True)
def local_lsl(tmp_path_factory):
    """Whatever LSL config this machine has, tests and their servers look on 127.0.0.1 only.

    The session id hides their streams from other test workers and programs, and those from them.
    """
    path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    path.write_text(lsl.LOCAL_ONLY.replace("[lab]", f"[lab]\nSessionID = tests-{os.getpid()}"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(path))
        yield


@pytest.fixture(autouse=True)
def own_outlets(monkeypatch):
    """A failed test's traceback keeps its outlets open, and the next test would take one for its amplifier."""
    opened, open_outlet = weakref.WeakSet(), pylsl.StreamOutlet.__init__

    def tracked(outlet, *args, **kwargs):
        with lsl.opening_an_outlet():
            open_outlet(outlet, *args, **kwargs)
        opened.add(outlet)

    monkeypatch.setattr(pylsl.StreamOutlet, "__init__", tracked)
    yield opened
    close_outlets(opened)


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """No test meets the people of this computer, or those of another test."""
    path = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("P300NET_HOME", str(path))
    return path


@pytest.fixture(autouse=True)
def computer(tmp_path_factory, monkeypatch):
    """No test sounds this computer's speaker, keeps it awake or opens its browser."""
    computer = Computer(tmp_path_factory.mktemp("computer"))
    monkeypatch.setenv("PATH", f"{computer.folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("BROWSER", str(computer.folder / "browser"))
    return computer


@pytest.fixture
def start(home):
    """Starts spellers that need no real time. They are closed whatever happens."""
    from tests.rig import Rig

    def start(*args, **kwargs):
        start.rigs.append(rig := Rig(home, *args, **kwargs))
        stack.callback(rig.close)
        return rig

    start.rigs = []
    with ExitStack() as stack:
        yield start


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    if "P300NET_DATA" not in os.environ:
        pytest.skip("P300NET_DATA does not name the folder of real recordings")
    return Path(os.environ["P300NET_DATA"])


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def error(self):
        assert self.status == 2, self.out + self.err
        assert not self.out
        assert self.err.count("Error: ") == 1
        return self.err.partition("Error: ")[2]


@pytest.fixture
def cli(capsys):
    def run(*args):
        capsys.readouterr()
        status = main([str(arg) for arg in args])
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def quick(tmp_path_factory):
    """A config file that trains in a moment."""
    path = tmp_path_factory.mktemp("config") / "quick.yaml"
    path.write_text(json.dumps(QUICK))
    return path


@pytest.fixture(scope="session")
def calibration():
    from p300net.simulation import simulate

    return simulate("GREATS", strength=2)


@pytest.fixture(scope="session")
def spelling():
    from p300net.simulation import simulate

    return simulate('H="I', seed=1, strength=2)


@pytest.fixture(scope="session")
def calibration_file(calibration, tmp_path_factory):
    return save_raw(calibration, tmp_path_factory.mktemp("eeg") / "calibration_raw.fif")


@pytest.fixture(scope="session")
def spelling_file(spelling, tmp_path_factory):
    return save_raw(spelling, tmp_path_factory.mktemp("eeg") / "spelling_raw.fif")


@pytest.fixture(scope="session")
def run(calibration_file, quick, tmp_path_factory):
    """The folder of a run on simulated EEG. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("run")
    assert main(["train", str(calibration_file), "--config", str(quick), "--out", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def detector(run):
    from p300net.decoding.detector import Detector

    return Detector.load(run)


@pytest.fixture(scope="session")
def real_run(data, tmp_path_factory):
    """Trains with default settings on the real files that a pattern matches, once for each."""
    top = tmp_path_factory.getbasetemp()
    shared = top.parent if "PYTEST_XDIST_WORKER" in os.environ else top

    def train(pattern):
        folder = shared / f"real-{zlib.crc32(pattern.encode())}"
        with FileLock(f"{folder}.lock"):
            if not folder.exists():
                assert main(["train", *map(str, sorted(data.glob(pattern))), "--out", str(folder)]) == 0
        return folder

    return train
