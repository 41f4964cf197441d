"""WCAG 2.3.1: no key of a person's flashes more than three times in a second, whatever their settings."""

from collections import defaultdict

import numpy as np
import pytest

from p300net.profiles.register import Profiles
from tests.rig import MODEL

FAST = {"flash_ms": 30, "gap_ms": 30, "pause_seconds": 0.5, "reading_seconds": 0.5}


def shortest_four(rig):
    """The least time in which a key flashed four times, on a display that runs a tenth fast."""
    onsets, now = defaultdict(list), 0.0
    trials = {trial["trial"]: rig.state["settings"] | trial.get("pace", {}) for trial in rig.said("trial")}
    last = None
    for flash in rig.said("flash"):
        pace = trials[flash["trial"]]
        now += (
            0.9 * (pace["flash_ms"] + pace["gap_ms"]) / 1000
            if flash["trial"] == last
            else pace["pause_seconds"]
        )
        last = flash["trial"]
        for key in flash["lit"]:
            onsets[key].append(now)
    return min((np.array(times[3:]) - times[:-3]).min() for times in onsets.values() if len(times) > 3)


@pytest.mark.parametrize("paradigm", ["row-column", "checkerboard", "adaptive", "single"])
@pytest.mark.parametrize("settings", [{"large_keys": True}, FAST, {"large_keys": True, **FAST}])
def test_in_free_typing(start, paradigm, settings):
    Profiles().add("A", typing_paradigm=paradigm, adapt=False, max_repetitions=4, language="none", **settings)
    rig = start(MODEL, "A").type()
    for key in (None, "Menu", None, "YesNo", None):
        rig.trial(key)
    assert shortest_four(rig) >= 1


def test_in_a_calibration(start):
    Profiles().add("A", paradigm="row-column", keyboard="classic", calibration_text="GOOD", **FAST)
    rig = start(person="A")
    rig.ask("start", mode="calibrate")
    for key in "GOOD":
        rig.trial(key)
    assert shortest_four(rig) >= 1


@pytest.mark.parametrize("large_keys", [False, True])
def test_the_default_pace_is_not_slowed(start, large_keys):
    Profiles().add("A", large_keys=large_keys)
    rig = start(MODEL, "A").type()
    rig.trial(None)
    assert [trial["pace"] for trial in rig.said("trial")] == [{"pause_seconds": 3.5}, {"pause_seconds": 1}]
