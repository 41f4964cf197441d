import json
import re
import signal
import socket
import subprocess
import sys
import threading
import time
import tracemalloc
import warnings
from collections import Counter
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from itertools import combinations
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from urllib.request import Request, url2pathname, urlopen

import mne
import numpy as np
import onnx
import psutil
import pytest

from p300net.analysis.summary import summarise
from p300net.config import load_config
from p300net.errors import InputError, InputWarning
from p300net.io.readers import READERS
from p300net.online.access import find_token
from p300net.online.supervision.heartbeat import ORDERS
from p300net.paradigms.keyboard import Keyboard

QUICK = {"training": {"min_epochs": 4, "max_epochs": 4, "min_batches": 1, "folds": 2}}


def quick_config(name=None, **overrides):
    training = QUICK["training"] | overrides.pop("training", {})
    return load_config(name, training=training, **overrides)


def to_raw(recording):
    info = mne.create_info(list(recording.channels), recording.sfreq, "eeg")
    return mne.io.RawArray(recording.signal.astype(float) * 1e-6, info, verbose="error")


def table_text(flashes, labels=True):
    """A flash table as another program would write it, with no quoting."""
    lines = ["onset\ttrial\tlit" + "\tattended" * labels]
    for row in range(len(flashes)):
        cells = [repr(float(flashes.onset[row])), str(flashes.trial[row]), " ".join(flashes.lit_labels(row))]
        lines.append("\t".join(cells + [flashes.attended[row]] * labels))
    return "\n".join(lines) + "\n"


def save_raw(recording, path, labels=True):
    to_raw(recording).save(path, verbose="error")
    table = path.with_name(path.name.replace("_raw.fif", "_events.tsv"))
    table.write_text(table_text(recording.flashes, labels), encoding="utf-8")
    return path


def flashes_between_repeats(flashes):
    """The fewest flashes that pass before any key is lit again."""
    last, gaps = {}, []
    for index, flash in enumerate(flashes):
        gaps += [index - last[key] - 1 for key in flash if key in last]
        last.update(dict.fromkeys(flash, index))
    return min(gaps)


def assert_checkerboard(flashes, keyboard):
    """The rules of the 8x9 checkerboard, for flashes from the start of a sequence on."""
    assert {len(flash) for flash in flashes} == {6}
    assert flashes_between_repeats(flashes) >= 6
    for flash in flashes:
        places = [divmod(keyboard.keys.index(key), 9) for key in flash]
        assert all(abs(a[0] - b[0]) + abs(a[1] - b[1]) > 1 for a, b in combinations(places, 2))
    for start in range(0, len(flashes) - 23, 24):
        counts = Counter(key for flash in flashes[start : start + 24] for key in flash)
        assert counts == dict.fromkeys(keyboard.keys, 2)


def line_codes(flashes):
    """Rows 1-6, then columns 7-12, of the classic grid."""
    keyboard = Keyboard.load("classic")
    lines = list(map(set, keyboard.rows + keyboard.columns))
    return np.array([lines.index(set(flashes.lit_labels(row))) + 1 for row in range(len(flashes))])


def trigger(recording, values, width=1):
    """A channel that holds a value for each flash."""
    channel = np.zeros(recording.signal.shape[1])
    for offset in range(width):
        channel[np.rint(recording.flashes.onset * recording.sfreq).astype(int) + offset] = values
    return channel


def assert_same_recording(found, expected, atol=1e-3):
    assert (found.sfreq, found.channels) == (pytest.approx(expected.sfreq), expected.channels)
    np.testing.assert_allclose(found.signal[..., : expected.signal.shape[-1]], expected.signal, atol=atol)
    np.testing.assert_allclose(found.flashes.onset, expected.flashes.onset, atol=1e-3)
    np.testing.assert_array_equal(found.flashes.target, expected.flashes.target)


def assert_clear(read):
    """Damaged input gives a clear error or a recording that hangs together, perhaps with a warning.

    The caps are on memory, and on processor time as a guard against a hang.
    """
    import_readers()
    previous = signal.signal(signal.SIGPROF, lambda *_: pytest.fail("Reading hangs."))
    signal.setitimer(signal.ITIMER_PROF, 30)
    tracemalloc.start()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            try:
                recording = read()
            except InputError as error:
                assert "Cannot read" in str(error) or "no flashes" in str(error)
            else:
                assert len(recording.signal) == len(recording.channels)
                assert summarise([recording]).n_flashes == len(recording.flashes) > 0
        assert tracemalloc.get_traced_memory()[1] < 300_000_000
    finally:
        tracemalloc.stop()
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


@cache
def import_readers():
    for name in (
        "scipy.ndimage",
        "scipy.signal",
        "pyxdf",
        *(f"p300net.io.formats.{name}" for name in READERS),
    ):
        import_module(name)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def server_of(process):
    def serves(child):
        with suppress(psutil.NoSuchProcess):  # A tone's player may have just ended, or still be a fork.
            return "serve" in child.cmdline() and ORDERS in child.environ()

    (server,) = filter(serves, psutil.Process(process.pid).children())
    return server


def wait_for(condition, seconds=120):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)
    return value


_IO = ("open", "os.", "shutil.", "pathlib.", "glob.", "tempfile.")
_watched = {}


@cache
def _watch_io():
    def hook(event, arguments):
        if _watched and (found := _watched.get(threading.get_ident())) and event.startswith(found[0]):
            found[1].append((event, arguments[:1]))

    sys.addaudithook(hook)  # It cannot be taken off again.


@contextmanager
def no_io(others=("socket.", "subprocess.", "_thread.")):
    """In the block, this thread may touch no file, nor cause these other audit events."""
    _watch_io()
    _, found = _watched[threading.get_ident()] = (*_IO, *others), []
    try:
        yield
    finally:
        del _watched[threading.get_ident()]
    assert not found, found


def close_outlets(outlets):
    for outlet in [*outlets]:
        outlet.__del__()
        outlet.obj = None


def assert_loopback_only(processes):
    for process in processes:
        sockets = process.net_connections()
        assert {end.ip for socket in sockets for end in (socket.laddr, socket.raddr) if end} == {"127.0.0.1"}


class Computer:
    """Stand-ins for the system's programs. Each adds a line to its log whenever it is run."""

    def __init__(self, folder):
        self.folder = folder
        for name in ("paplay", "afplay"):
            self.program(name, "tones", "sleep 0.5")
        for name in ("systemd-inhibit", "caffeinate"):
            self.program(name, "awake", f"cat; echo released >> '{folder}/awake'")
        self.program("browser", "pages")

    def program(self, name, log, then=""):
        (path := self.folder / name).write_text(f"#!/bin/sh\necho \"$@\" >> '{self.folder}/{log}'\n{then}\n")
        path.chmod(0o700)
        return path

    def lines(self, log):
        return (self.folder / log).read_text().splitlines() if (self.folder / log).exists() else []

    def sounding(self):
        before = len(self.lines("tones"))
        time.sleep(2)
        return len(self.lines("tones")) > before


def token():
    """That of the servers which this test starts."""
    return find_token("127.0.0.1")


def authorization():
    return {"Authorization": f"Bearer {token()}"}


def get_json(url, route):
    """`url` is the server's address, with or without its token."""
    with urlopen(Request(urljoin(url, f"/v1/{route}"), headers=authorization())) as response:
        return json.load(response)


def redirected(page):
    """The address that a file which was given to the browser leads to."""
    return re.search('href="(.*?)"', Path(url2pathname(urlsplit(page).path)).read_text())[1]


def as_if_real(run, folder):
    """A copy of a model of simulated EEG that is not marked so, for a simulated person who is behind LSL."""
    model = onnx.load(run / "model.onnx")
    for entry in model.metadata_props:
        entry.value = re.sub(r'"simulated": ?true', '"simulated":false', entry.value)
    folder.mkdir(exist_ok=True)
    onnx.save(model, folder / "model.onnx")
    return folder


def run_until_killed(*args, at):
    """Run a command that dies, with no chance to tidy up, when it first calls that method of a `Path`."""
    code = (
        "import os, pathlib, sys; from p300net.cli import main;"
        f"pathlib.Path.{at} = lambda *_: os._exit(9); main(sys.argv[1:])"
    )
    assert subprocess.run([sys.executable, "-c", code, *map(str, args)], check=False).returncode == 9
