"""A simulated person's free typing."""

import numpy as np
import pytest

from p300net.profiles.register import Profiles
from tests.rig import MODEL


@pytest.fixture
def typing(start):
    Profiles().add("A", call_seconds=20, stop=0.999)
    return lambda: start(MODEL, "A").type()


def test_a_calibrated_persons_very_first_keys_come_at_once(typing):
    rig = typing()
    assert [rig.trial(key) for key in "HELLOS"] == [*"HELLOS"]


def test_help_is_called_from_standby_and_lasts_through_a_restart(typing):
    rig = typing()
    rig.choose("Pause")
    while standby := rig.state["standby"]:
        assert not rig.state["alarm"]
        rig.trial(standby["targets"]["help"])
    assert '"calling": true' in (rig.profile.store.folder / "person.json").read_text()
    rig.close()
    rig = typing()
    assert rig.state["alarm"] == {"reason": "asked", "message": "A is calling for help."}
    rig.ask("answer")
    assert not rig.state["alarm"]


def test_a_setting_chosen_by_eeg_is_kept_and_the_day_is_counted(typing):
    rig = typing()
    rig.choose("H O Backspace Menu Settings Slower LargeKeys Letters Group2 I")
    rig.close()
    rig = typing()
    state, (today,) = rig.state, rig.profile.days.summary()
    assert (state["text"], state["settings"]["reading_seconds"], len(state["keyboard"])) == ("Hi", 3, 3)
    assert today["corrections"] == 0.1
    assert today["characters_per_minute"] > 0


@pytest.mark.parametrize("shows_standby", [True, False])
def test_the_pause_key_leads_to_standby_if_the_client_can_show_it(start, shows_standby):
    rig = start(MODEL)
    rig.ask("configure", settings={"keyboard": "everyday"})
    rig.ask("start", mode="free", standby=shows_standby)
    rig.choose("Pause")
    flashed = {key for flash in rig.latest["trial"]["flashes"] for key in flash}
    assert (len(flashed), rig.state["resting"]) == (4 if shows_standby else 56, True)
    if shows_standby:
        rig.ask("pause", reason="hidden")
        rig.ask("resume")
        assert rig.state["standby"]
        rig.ask("resume", wake=True)
        assert not (rig.state["standby"] or rig.state["resting"])


def test_an_electrode_that_goes_bad_in_mid_word_is_named_and_the_word_is_finished(start, run):
    def loosen(chunk):
        chunk.samples[3] += 100 * np.sin(9 * chunk.stamps) * np.sin(2 * chunk.stamps)

    rig = start(run, strength=2.5)
    rig.ask("configure", settings={"pause_seconds": 0.5, "copy_text": "WATER"})
    rig.ask("start", mode="copy")
    rig.choose("W A")
    rig.eeg.spoil = loosen
    rig.choose("T E R")
    assert any("Noise on Pz" in " ".join(signal["advice"]) for signal in rig.said("signal"))
    assert rig.state["notice"].startswith("Typed WATER: 5 of 5 keys right.")


def test_a_ready_made_phrase_does_not_count_as_typed_characters(start):
    rig = start(MODEL, "A").type()
    rig.choose("H I")
    (day,) = rig.session.profile.days.days.values()
    rig.choose("Phrases Phrase5")
    assert len(rig.session.profile.editor.text) > 4
    assert (day.characters, day.selections) == (2, 4)
