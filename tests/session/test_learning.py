"""From a blank start to the networks."""

import pytest

import p300net
from p300net.session import learning
from p300net.session.events import ChangeProfile, JobDone
from p300net.simulation import simulate


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    """A model of many keys stands for the one that the background makes."""
    folder = tmp_path_factory.mktemp("good")
    p300net.train([simulate("TRAINED_ON_MANY_MORE_KEYS", strength=1.3)], folder, model="smooth_lda")
    return folder


@pytest.fixture
def training(start, monkeypatch):
    """Types until training starts."""
    for name, value in {"FIRST_KEYS": 4, "LAST_KEYS": 4, "TEST_KEYS": 5}.items():
        monkeypatch.setattr(learning, name, value)

    def type_until_then(strength):
        rig = start(person="A", strength=strength, seed=7)
        rig.ask("configure", settings={"stop": 0.99})
        rig.type().choose("N E T W O")
        assert rig.state["learning"]["networks"] == "training"
        assert [path.name for path in rig.trainings[0].recordings] == ["01-free_eeg.vhdr"]
        return rig

    return type_until_then


@pytest.mark.slow
@pytest.mark.parametrize("better", [True, False])
def test_networks_are_taken_up_only_if_better_and_are_there_the_next_day(start, training, good, better):
    rig = training(1.3 if better else -1.3)  # To a response of the opposite sign, the model is a poor one.
    rig.finish_training(good)
    rig.choose("R K S _ G R O W")
    assert rig.state["text"] == "Networks grow"
    expected = ("in use", True) if better else (None, False)
    for _ in range(2):
        assert (
            rig.state["learning"]["networks"],
            rig.session.task.speller.decoder.learner.has_model,
        ) == expected
        rig.close()
        rig = start(person="A").type()


def test_a_training_that_fails_changes_nothing(training):
    rig = training(2)
    rig.send(JobDone(rig.trainings[0], error="No room."))
    assert "typing goes on without them. No room." in rig.said("warning")[-1]["message"]
    rig.choose("R")
    assert (rig.state["text"], rig.state["learning"]["networks"]) == ("Networ", None)


def test_training_outlasts_a_task_and_ends_when_the_person_leaves(training):
    rig = training(3)
    rig.ask("stop")
    n_trials = len(rig.said("selection"))  # The key of a trial that was tried again is learnt too.
    assert rig.type().state["learning"] == {"keys": n_trials, "known": True, "networks": "training"}
    rig.close()
    assert not rig.trainings


def test_a_guest_who_stays_after_all_keeps_what_was_learnt(start):
    rig = start().type()
    rig.choose("A B")
    rig.ask("stop")
    rig.send(ChangeProfile(lambda guest: guest, leaving=True))
    assert rig.type().state["learning"]["keys"] == 2


def test_a_copy_test_with_no_model_starts_blank_and_leaves_the_persons_learning_as_it_was(start):
    rig = start(person="A").type()
    rig.choose("A B")
    rig.ask("stop")
    rig.ask("configure", settings={"copy_text": "H"})
    rig.ask("start", mode="copy")
    assert rig.state["learning"] == {"keys": 0, "known": False, "networks": None}
    rig.choose("H")
    rig.close()
    assert start(person="A").type().state["learning"]["keys"] == 2
