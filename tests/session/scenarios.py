"""Seeded runs of a simulated person. Each takes a function that starts a speller, and returns nothing."""

import json

import numpy as np

from p300net.simulation import simulate
from tests.rig import MODEL


def calibration(start):
    rig = start()
    rig.ask("configure", settings={"repetitions": 2, "calibration_text": "GO UP"})
    rig.ask("start", mode="calibrate")
    rig.ask("start", mode="copy")
    rig.trial("G")
    rig.trial("O", n_flashes=9)
    rig.ask("pause")
    rig.wait(2)
    rig.ask("resume")
    for key in "OUP":
        rig.trial(key)
    rig.ask("configure", settings={"repetitions": 1})
    rig.finish_training(MODEL)
    rig.ask("configure", settings={"repetitions": 1})
    for keys, discard in (("", False), ("G", True), ("G", False)):
        rig.ask("start", mode="calibrate")
        for key in keys:
            rig.trial(key)
        rig.ask("stop", discard=discard)
    rig.ask("start", mode="copy")
    rig.choose("N")
    rig.ask("stop")
    rig.ask("use_model", name="blank")


def copy_test(start):
    rig = start(MODEL)
    rig.ask("configure", settings={"copy_text": "HI*", "max_repetitions": 3})
    rig.ask("start", mode="copy")
    rig.choose("H")
    rig.ask("flash", trial=2, lit=["Ω"], time=rig.now)
    rig.ask("flash", trial=2, lit=["A"], time=rig.now + 5)
    rig.ask("flash", trial=1, lit=["A"], time=rig.now, dropped_frames=2)
    rig.trial(None)
    rig.trial(None)
    rig.eeg.spoil = lambda chunk: chunk.samples.fill(0)
    rig.wait(3)
    rig.eeg.spoil = None
    rig.wait(3)
    rig.choose("I")
    rig.lose_presenter()
    rig.wait(1)
    rig.ask("resume")
    rig.choose("*")
    rig.ask("configure", settings={"stop": None, "repetitions": 2, "paradigm": "row-column"})
    rig.ask("start", mode="copy")
    rig.trial("H")
    rig.ask("stop")


def blank_start(start):
    rig = start(strength=1.5)
    rig.ask("configure", settings={"keyboard": "everyday"})
    rig.type()
    for key in ("T", "H", "E", "_", "W", "A", "X", "Backspace", "Word1", ".", "Speak"):
        rig.trial(key)
    rig.ask("stop")
    rig.ask("start", mode="free", plans=True)
    rig.trial("O")
    rig.trial(None)


def revision(start):
    """In the first trial X draws a response of the opposite sign, and so passes for the key until C is known."""

    def distracted(now, flash, first):
        lit = next(flashes)
        rig.person.strength = -4 * ("X" in lit) + 2.5 * ("C" in lit)
        rig.person.see(now, True)

    rig = start(keystrokes="direct")
    rig.ask("configure", settings={"keyboard": "classic"})
    rig.ask("start", mode="free", plans=True)
    flashes, rig.eeg.see = iter(rig.latest["trial"]["flashes"]), distracted
    assert rig.trial("C") == "X"
    del rig.eeg.see
    rig.person.strength = 2.5
    rig.choose("H A I R")
    rig.wait(1)
    assert rig.state["text"] == "chair"


def a_persons_day(start):
    rig = start(person="Simulated", keystrokes="line")
    rig.ask("configure", settings={"call_seconds": 10, "stop": 0.999})
    rig.type()
    rig.choose("I _ A M _ O X Backspace K Enter Phrases Phrase5 H I Edit Keep Menu Share Save")
    rig.choose("Menu Share CopyLine Menu Settings Slower LargeKeys Letters Group2 I Help Yes")
    rig.close()
    rig = start(person="Simulated", seed=1, keystrokes="direct")
    rig.type()
    rig.choose("_ Word1")
    rig.ask("answer")
    rig.eeg.spoil = lambda chunk: chunk.samples.fill(0)
    rig.wait(13)
    rig.lose_presenter()
    rig.wait(12)
    rig.ask("answer")
    rig.eeg.spoil = None
    rig.wait(2)
    rig.ask("resume")
    rig.choose("Backspace")


def standby(start):
    rig = start(MODEL)
    rig.ask("configure", settings={"keyboard": "everyday", "standby_seconds": 5})
    rig.type()
    rig.choose("A")
    while not rig.state["standby"]:
        rig.trial(None)
    rig.trial(None)
    while rig.state["standby"]:
        rig.trial(rig.state["standby"]["target"])
    rig.choose("B Pause")
    rig.ask("pause", reason="hidden")
    rig.ask("resume")
    rig.ask("resume", wake=True)
    rig.ask("stop")
    rig.ask("start", mode="free")
    rig.choose("Pause C Pause D")
    rig.close()
    rig = start(MODEL, person="Simulated")
    rig.type()
    rig.choose("Pause")
    while rig.state["standby"]:
        rig.trial(rig.state["standby"]["targets"]["help"])


def markers(start):
    def show(rig, key, rows, ending="trial_end", **fields):
        for row in rows:
            lit = flashes.lit_labels(row)
            rig.person.see(rig.now, key in lit)
            rig.marker(json.dumps({"lit": lit, **fields}) if fields else " ".join(lit))
            rig.wait(0.125)
        if ending:
            rig.marker(ending)
        rig.wait(2)

    flashes = simulate("A", repetitions=4).flashes
    rig = start()
    show(rig, "A", range(24), attended="A", trial=1)
    rig.close()
    rig = start(MODEL)
    show(rig, "H", range(96))
    show(rig, "I", range(96), ending=None, attended="I")
    show(rig, None, np.arange(24))
    rig.ask("pause")
    show(rig, "X", range(8))
    rig.ask("resume")
    for text, moment in (("A Ω", 0), ("Ω", 0), ("A B", 5), ('{"lit": 1}', 0), ("trial_end", 0)):
        rig.marker(text, rig.now + moment)
        rig.wait(0.25)
    show(rig, "Backspace", range(96))
    rig.wait(10)


SCENARIOS = (calibration, copy_test, blank_start, revision, a_persons_day, standby, markers)
