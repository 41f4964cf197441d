"""A simulated person with nobody there. `test_any_order` holds the rule itself; these are what it is to feel like."""

import json

import numpy as np
import pytest

from p300net.online.server.watchdog import beat_of
from p300net.profiles.register import Profiles
from p300net.profiles.watch import CARER_SECONDS
from p300net.session import events, rest
from p300net.simulation import resting_waves
from tests.rig import MODEL, Rig


@pytest.fixture
def rig(start):
    Profiles().add("A", call_seconds=20, stop=0.999)
    (rig := start(MODEL, "A").type()).choose("H")
    return rig


def go_on(rig, seconds):
    """The page shows whatever it is asked to, and the person attends to nothing."""
    until = rig.now + seconds
    while rig.now < until:
        if "trial" in rig.latest and not rig.state["paused"]:
            rig.trial(None)
        else:
            rig.wait(0.25)


def add(rig, waves):
    rig.eeg.spoil = lambda chunk: np.add(
        chunk.samples, waves(chunk.stamps), out=chunk.samples, casting="unsafe"
    )


def calls(rig):
    return {state["alarm"]["reason"] for state in rig.said("state") if state["alarm"]}


def flat(chunk):
    chunk.samples.fill(0)


def test_a_dead_signal_calls_after_its_time_and_the_call_ends_once_they_can_type(rig):
    rig.eeg.spoil = flat
    rig.wait(19)
    assert rig.state["paused"] and not rig.state["alarm"]
    rig.wait(5)
    assert rig.state["alarm"]["reason"] == "fault"
    rig.eeg.spoil = None
    rig.wait(2)
    rig.choose("I")
    rig.wait(0.5)
    assert not rig.state["alarm"]


def test_an_answer_holds_for_a_limited_time_or_until_the_next_fault(rig):
    rig.eeg.spoil = flat
    rig.wait(25)
    rig.ask("answer")
    rig.wait(CARER_SECONDS + 15)
    assert not rig.state["alarm"]
    rig.wait(10)
    assert rig.state["alarm"]
    rig.ask("answer")
    rig.eeg.spoil = None
    go_on(rig, 15)
    rig.eeg.spoil = flat
    rig.wait(25)
    assert rig.state["alarm"]


def test_flashing_that_stops_is_asked_for_again_and_then_calls(rig):
    asked = len(rig.said("trial"))
    rig.wait(15)
    assert (len(rig.said("trial")), rig.state["watch"]["stalled"], rig.state["alarm"]) == (
        asked + 1,
        True,
        None,
    )
    rig.wait(20)
    assert rig.state["alarm"]["reason"] == "fault"


@pytest.mark.parametrize(
    "settings", [{"call_seconds": 1}, {"reading_seconds": 40, "gap_ms": 1000, "flash_ms": 1000}]
)
def test_no_setting_makes_sound_typing_call(start, settings):
    Profiles().add("A", **{"call_seconds": 5, "max_repetitions": 1, **settings})
    go_on(rig := start(MODEL, "A").type(), 120)
    assert not calls(rig)


def test_a_stray_pause_stops_the_flashing_and_then_leads_to_standby(rig):
    rig.ask("pause")
    rig.wait(14)
    rig.ask("pause")
    assert rig.state["paused"]
    rig.wait(2)
    assert rig.state["standby"] and not rig.state["paused"]
    while standby := rig.state["standby"]:
        rig.trial(standby["target"])
    rig.choose("I")
    assert (rig.state["text"], rig.state["alarm"]) == ("Hi", None)


def test_a_stray_pause_leads_back_to_the_keys_for_someone_who_could_not_wake(start):
    rig = start(person="A").type()
    rig.ask("pause")
    rig.wait(16)
    assert (rig.state["paused"], rig.state["standby"]) == (None, None)


def test_a_carers_pause_lasts_for_their_time_and_the_switch_does_not_end_it(rig):
    rig.ask("pause")
    rig.ask("answer")
    rig.wait(CARER_SECONDS - 1)
    assert rig.state["paused"] and rig.state["watch"]["carer"] and not calls(rig)
    rig.ask("switch")
    assert rig.state["paused"] and rig.state["alarm"]
    rig.wait(2)
    assert rig.state["standby"] and not rig.state["paused"]


@pytest.mark.parametrize(("seconds", "held"), [(10, True), (65, False)])
def test_a_pause_soon_after_an_answer_is_the_carers_although_the_person_could_type(rig, seconds, held):
    rig.ask("switch")
    rig.ask("answer")
    ends = rig.now + CARER_SECONDS
    go_on(rig, seconds)
    rig.ask("pause")
    rig.wait(20)
    assert bool(rig.state["paused"]) == held
    if held:
        rig.wait(ends - rig.now - 1)
        assert rig.state["paused"]
        rig.wait(2)
        assert not rig.state["paused"]


def test_a_guests_pause_has_no_end(start):
    rig = start(MODEL).type()
    rig.ask("pause")
    rig.wait(30)
    assert rig.state["paused"]


@pytest.mark.parametrize("finished", [True, False])
def test_only_finishing_ends_the_watch(rig, finished):
    rig.send(events.Stop(finished=finished))
    rig.wait(25)
    assert bool(rig.state["alarm"]) == bool(rig.state["watch"]) != finished


def test_the_switch_wakes_and_then_calls(rig):
    rig.choose("Pause")
    rig.ask("switch")
    assert (rig.state["standby"], rig.state["alarm"]) == (None, None)
    rig.ask("switch")
    rig.ask("switch")
    assert (rig.state["alarm"]["reason"], rig.profile.days.summary()[0]["calls"]) == ("asked", 1)


@pytest.fixture
def restart(start, monkeypatch):
    """As the supervisor would, from the last beat."""

    def restart(rig):
        rig.wait(1)
        last, wait = beat_of(rig.session), Rig.wait
        rig.close()
        recover = events.Recover(last.place, last.call == "asked", last.safe_for - 15)
        with monkeypatch.context() as patch:
            patch.setattr(Rig, "wait", lambda rig, *args: rig.send(recover) or wait(rig, *args))
            return start(rig.profile.model and MODEL, "A")

    return restart


@pytest.mark.parametrize("by_hand", [True, False])
def test_only_a_start_that_is_not_by_hand_goes_on_where_they_were(rig, start, restart, by_hand):
    rig.choose("Pause")
    rig = rig.close() or start(MODEL, "A") if by_hand else restart(rig)
    rig.wait(5)
    assert bool(rig.state["alarm"]) != by_hand
    assert bool(rig.type().state["standby"]) != by_hand
    while standby := rig.state["standby"]:
        rig.trial(standby["target"])
    rig.choose("I")
    assert rig.state["text"] == "Hi"


def test_a_carers_pause_outlasts_a_restart_and_answers_no_call(rig, restart):
    rig.ask("switch")
    rig.ask("pause", hold=True)
    assert rig.state["alarm"]
    (rig := restart(rig).type()).wait(CARER_SECONDS - 30)
    assert (rig.said("trial"), calls(rig)) == ([], {"asked"})
    rig.wait(20)
    assert rig.said("trial")


@pytest.mark.parametrize("safe_for", [0, 200])
def test_a_stored_call_comes_back_unless_a_carer_has_answered_it_meanwhile(rig, start, safe_for):
    rig.ask("switch")
    rig = rig.close() or start(MODEL, "A")
    rig.send(events.Recover("keys", False, safe_for))
    assert beat_of(rig.session).call == (None if safe_for else "asked")


def test_nobody_is_left_in_a_standby_that_they_could_not_leave(start):
    rig = start(person="A")
    rig.send(events.Recover("standby", False))
    assert rig.type().state["standby"]
    go_on(rig, 20)
    assert not rig.state["standby"]


@pytest.mark.parametrize("stage", ["alpha", "sleep"])
@pytest.mark.parametrize("from_standby", [True, False])
def test_rest_calls_nobody_and_blames_no_electrode_and_they_can_wake(rig, stage, from_standby):
    if from_standby:
        rig.choose("Pause")
    add(rig, lambda times: resting_waves(stage, times))
    while not rig.state["standby"]:
        assert rig.trial(None) is None and rig.now < 150
    go_on(rig, 1)
    heard = len(rig.said("signal"))
    go_on(rig, 90)
    signals = rig.said("signal")[heard:]
    assert {said for signal in signals for said in signal["advice"]} == set()
    assert {channel["state"] for signal in signals for channel in signal["channels"]} == {"good"}
    assert (calls(rig), rig.profile.days.summary()[0]["bad_electrodes"]) == (set(), {})
    rig.eeg.spoil, until = None, rig.now + 120
    while (standby := rig.state["standby"]) and rig.now < until:
        rig.trial(standby["target"])
    rig.choose("I")


NOISES = {
    "hiss": lambda times: np.random.default_rng(int(1000 * times[0])).normal(0, 300, (8, len(times))),
    "hum": lambda times: 3000 * np.sin(2 * np.pi * 50 * times),
    "swings": lambda times: 2000 * np.sin(2 * np.pi * 3 * times),
}


@pytest.mark.parametrize("fault", [*NOISES, "dead"])
@pytest.mark.parametrize("key", ["I", "Pause"])
def test_a_signal_that_no_rest_explains_calls_at_the_keys_and_in_standby(rig, key, fault):
    rig.choose(key)
    if fault == "dead":
        rig.eeg.spoil = flat
    else:
        add(rig, NOISES[fault])
    go_on(rig, 35)
    assert rig.state["alarm"]["reason"] == "fault"


@pytest.mark.parametrize("wait", [False, True])
def test_the_watch_begins_at_the_start_although_there_is_no_signal(start, wait):
    rig = start(MODEL, "A")
    rig.send(events.Disconnected("It is switched off."))
    rig.ask("start", mode="free", standby=True, **{"wait": True} if wait else {})
    assert (bool(rig.state["watch"]), bool(rig.said("error"))) == (True, not wait)
    rig.wait(62)
    assert rig.state["alarm"]["reason"] == "fault"
    rig.send(events.Connected(rig.eeg.source))
    rig.type().choose("H")
    rig.wait(0.5)
    assert not rig.state["alarm"]


def test_finish_ends_a_call_for_good_and_the_call_is_counted_at_once(rig, start):
    rig.ask("switch", call=True)
    days = json.loads((rig.profile.store.folder / "days.json").read_text())["days"]
    assert [day["calls"] for day in days.values()] == [1]
    rig.ask("stop")
    assert (rig.state["alarm"], beat_of(rig.session).call) == (None, None)
    days = json.loads((rig.profile.store.folder / "days.json").read_text())["days"]
    assert [day["characters"] for day in days.values()] == [1]
    rig.close()
    assert start(person="A").state["alarm"] is None


def test_a_brushed_space_bar_soon_after_an_answer_is_not_held_until_esc_follows(rig):
    rig.ask("switch")
    rig.ask("answer")
    rig.ask("pause", stray=True)
    assert not rig.state["watch"]["held"]
    rig.wait(16)
    assert not rig.state["paused"]
    rig.ask("pause", stray=True)
    rig.ask("pause")
    rig.wait(60)
    assert rig.state["paused"] and rig.state["watch"]["held"]


@pytest.fixture
def newcomer(start):
    """They have selected Pause as their very first key."""
    rig = start(person="A").type()
    rig.choose("Pause")
    assert rig.state["standby"] and not rig.state["learning"]["known"]
    return rig


def test_a_new_persons_pause_lasts_a_minute(newcomer):
    go_on(newcomer, 50)
    assert newcomer.state["standby"]["timed"]
    go_on(newcomer, 15)
    assert not newcomer.state["standby"]


@pytest.mark.parametrize("from_standby", [True, False])
def test_a_new_person_can_rest_up_to_a_limit_and_no_electrode_is_blamed(newcomer, from_standby, monkeypatch):
    monkeypatch.setattr(rest, "MAX_NEW_REST_SECONDS", 120)
    rig = newcomer
    if not from_standby:
        rig.ask("resume", wake=True)
    add(rig, lambda times: resting_waves("sleep", times))
    until = rig.now + 120
    go_on(rig, 1)
    heard = len(rig.said("signal"))
    go_on(rig, until - rig.now - 40)
    assert (calls(rig), bool(rig.state["standby"]), rig.state["notice"]) == (set(), from_standby, None)
    assert {said for signal in rig.said("signal")[heard:] for said in signal["advice"]} == set()
    go_on(rig, 130)
    assert rig.state["alarm"]["reason"] == "fault"
    assert rig.advice.startswith("They seem to have been resting for 10 minutes.")
    rig.eeg.spoil = None
    rig.choose("H I")
    rig.wait(0.5)
    assert (rig.state["alarm"], rig.state["text"]) == (None, "Hi")


def test_noise_that_is_there_from_a_new_persons_first_flash_is_no_rest(start):
    rig = start(person="A")
    add(rig, lambda times: 150 * np.sin(2 * np.pi * 3 * times + np.arange(8)[:, None]))
    rig.wait(2)
    go_on(rig.type(), 80)
    assert calls(rig) == {"fault"}


def test_a_restart_does_not_make_a_stray_pause_the_carers(rig, restart):
    rig.ask("switch")
    rig.ask("answer")
    rig.ask("pause", stray=True)
    (rig := restart(rig).type()).wait(16)
    assert not rig.state["paused"]


def test_a_change_of_person_that_comes_to_nothing_ends_no_call(start):
    rig = start(MODEL, "A")
    rig.ask("switch")
    rig.send(events.ChangeProfile(lambda profile: profile, leaving=True))
    assert rig.state["alarm"]["reason"] == "asked"
