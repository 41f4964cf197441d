"""Stand-ins for hardware, on real LSL outlets."""

import json
import threading
import uuid
from contextlib import suppress

import numpy as np
import pylsl

from p300net.online.acquisition import lsl
from p300net.online.acquisition.sources.simulator import FREE_TEXT, SimulatorSource
from p300net.simulation import CHANNELS, SFREQ


def unique_name():
    return f"test-{uuid.uuid4().hex[:8]}"


def eeg_outlet(name, channels=CHANNELS, sfreq=SFREQ, named=True, kind="EEG", channel_type=""):
    info = pylsl.StreamInfo(name, kind, len(channels), sfreq, "float32", name)
    if named:
        info.set_channel_labels(list(channels))
    if channel_type:
        info.set_channel_types(channel_type)
    return pylsl.StreamOutlet(info)


def marker_outlet(name):
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name))


def push(outlet, samples, stamps):
    outlet.push_chunk(np.ascontiguousarray(samples.T, dtype=np.float32), list(map(float, stamps)))


class Headset:
    """A simulated person who watches the server's flash markers, and whose EEG goes out over LSL."""

    def __init__(self, strength, name=None, channels=CHANNELS):
        self.name, self._person = name or unique_name(), SimulatorSource(strength=strength)
        self._outlet, self._markers = eeg_outlet(self.name, channels), None
        self.wants = ""  # the key to attend when there is no prompt, if not the next of HELLO WORLD
        self.spoil = lambda chunk: None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def strength(self, value):
        self._person._person.strength = value

    def watch(self, pid):
        (found,) = pylsl.resolve_byprop("source_id", f"p300net-flashes-{pid}", timeout=60)
        self._markers = lsl.Inlet(found)

    def _look(self, markers):
        for sample in markers.pull(0)[0]:
            flash = json.loads(sample[0])
            hello = FREE_TEXT[(flash["trial"] - 1) % len(FREE_TEXT)]
            self._person.watch(flash | {"attended": flash["attended"] or self.wants or hello})

    def _run(self):
        while not self._stop.is_set():
            if self._markers:
                with suppress(ConnectionError):  # The server may have been killed.
                    self._look(self._markers)
            if chunk := self._person.read():
                self.spoil(chunk)
                push(self._outlet, chunk.samples, chunk.stamps)

    def __enter__(self):
        self._thread.start()
        return self

    def unplug(self):
        self._stop.set()
        self._thread.join()
        self._outlet = None

    def __exit__(self, *_):
        self.unplug()
