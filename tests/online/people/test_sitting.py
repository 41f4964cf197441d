"""Sittings of a simulated person, on a fast clock."""

import stat

import numpy as np
import pytest

from benchmarks.accelerated import accelerated
from p300net.online.speller.people.budget import eeg_bytes
from p300net.online.speller.people.register import People
from tests.online.clients import asynchronous


@pytest.fixture
def people(run):
    people = People()
    for name in "AB":
        people.add(name, call_seconds=20, stop=0.999)
        person = people.open(name)
        person.take_model(run)
        person.close()
    return people


async def choose(day, keys):
    for key in keys.split():
        while not (selected := await day.trial(key)):
            pass
        assert selected == key


@asynchronous
async def test_words_are_learnt_for_their_owner_alone_and_the_folder_is_private(home, people):
    (people.find("A") / "earlier.txt").write_text("Zbyszek came. Zbyszek left. I like Zbyszek a lot.\n")
    async with accelerated(home, "A", strength=3) as day:
        assert "zbyszek" in map(str.lower, day.latest["state"]["completions"])
        day.sitting.stop()
        await day.seating.choose("B")
        day.latest.pop("trial")
        day.sitting.start("free", True, True)
        for key in "ZB":
            assert "zbyszek" not in map(str.lower, day.latest["state"]["completions"])
            await choose(day, key)
        assert day.latest["state"]["text"] == "Zb"
    folder = people.find("B")
    assert not any(stat.S_IMODE(path.stat().st_mode) & 0o077 for path in [folder, *folder.rglob("*")])


@asynchronous
async def test_a_calibrated_persons_very_first_keys_come_at_once(home, people):
    async with accelerated(home, "A", strength=3) as day:
        assert [await day.trial(key) for key in "HELLOS"] == [*"HELLOS"]


@asynchronous
async def test_help_is_called_from_standby_and_lasts_through_a_restart(home, people):
    async with accelerated(home, "A", strength=3) as day:
        await choose(day, "Pause")
        while standby := day.latest["state"]["standby"]:
            assert not day.latest["state"]["alarm"]
            await day.trial(standby["targets"]["help"])
        assert '"calling": true' in (people.find("A") / "person.json").read_text()
    async with accelerated(home, "A", strength=3) as day:
        assert day.latest["state"]["alarm"] == {"reason": "asked", "message": "A is calling for help."}
        day.sitting.answer()
        assert not day.latest["state"]["alarm"]


@asynchronous
async def test_a_signal_that_stays_unusable_calls_and_a_carers_pause_does_not(home, people):
    async with accelerated(home, "A", strength=3) as day:
        await choose(day, "H")
        day.spoil = lambda chunk: chunk.samples.fill(0)
        day.wait(15)
        assert day.sitting.paused
        assert not day.latest["state"]["alarm"]
        day.wait(15)
        assert day.latest["state"]["alarm"]["reason"] == "fault"
        day.sitting.pause("user")
        day.wait(60)
        assert not day.latest["state"]["alarm"]


@pytest.mark.filterwarnings("ignore:The whole signal is noisy")
@asynchronous
async def test_a_signal_that_is_all_noise_calls_too(home, people):
    rng = np.random.default_rng(0)
    async with accelerated(home, "A", strength=3) as day:
        await choose(day, "H")
        day.spoil = lambda chunk: np.add(
            chunk.samples, rng.normal(0, 300, chunk.samples.shape), out=chunk.samples
        )
        until = day.clock + 90
        while day.clock < until and not day.sitting.paused:
            assert await day.trial("I") is None
        day.wait(25)
        assert day.latest["state"]["alarm"]["reason"] == "fault"


@asynchronous
async def test_a_setting_chosen_by_eeg_is_kept_and_the_day_is_counted(home, people):
    async with accelerated(home, "A", strength=3) as day:
        await choose(day, "H O Backspace Menu Settings Slower LargeKeys Letters Group2 I")
    async with accelerated(home, "A", strength=3) as day:
        state, (today,) = day.latest["state"], day.sitting.user.person.days.summary()
    assert (state["text"], state["settings"]["reading_seconds"], len(state["keyboard"])) == ("Hi", 3, 3)
    assert today["corrections"] == 0.1
    assert today["characters_per_minute"] > 0


@pytest.mark.filterwarnings("ignore:The disk budget")
@pytest.mark.parametrize("deleting", [False, True])
@asynchronous
async def test_eeg_stays_in_budget_and_is_deleted_only_by_choice(home, people, deleting):
    person = people.open("A")
    person.choose({"eeg_megabytes": 0.5, "delete_oldest_eeg": deleting})
    person.close()
    for text in ("H", "Hi"):
        async with accelerated(home, "A", strength=3) as day:
            day.wait(40)
            await choose(day, text[-1].upper())
            advice = " ".join(day.latest["signal"]["advice"])
        assert (person.folder / "text.txt").read_text() == text
        if text == "H":
            (first,) = person.sittings.glob("*/*.eeg")
    assert eeg_bytes(person.sittings) < 520_000
    assert first.exists() != deleting
    assert ("budget for EEG is used up" in advice) != deleting
