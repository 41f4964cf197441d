"""From state to state, and what must be said on the way."""

import numpy as np
import pytest

from p300net.errors import InputError
from p300net.session import events
from p300net.session.effects import Job, Message, Refused
from p300net.session.states import Idle, Loading, Phase, Training
from tests.rig import MODEL


def test_a_trial_goes_through_its_phases(start):
    rig = start(MODEL)
    rig.ask("configure", settings={"stop": None, "repetitions": 1})
    rig.ask("start", mode="copy")
    trial, phases = rig.session.task.trial, []
    for act in (
        lambda: rig.trial("N", n_flashes=24),
        lambda: rig.send(events.TrialEnded(trial.number)),
        lambda: rig.wait(1),
    ):
        phases.append(trial.phase)
        act()
    assert [*phases, trial.phase] == [Phase.CUE, Phase.FLASHING, Phase.WAITING, Phase.FEEDBACK]
    assert rig.session.task.trial.phase is Phase.CUE


@pytest.mark.parametrize(
    ("spoil", "words"),
    [(lambda samples: samples[1:4].fill(187_500), "No signal on Cz, P3, Pz"), (None, "No EEG is coming")],
)
def test_a_lost_signal_pauses_and_resumes_with_the_text_intact(start, monkeypatch, spoil, words):
    rig = start(MODEL)
    rig.ask("configure", settings={"copy_text": "HI"})
    rig.ask("start", mode="copy")
    rig.choose("H")
    rig.eeg.spoil = spoil and (lambda chunk: spoil(chunk.samples))
    with monkeypatch.context() as patch:
        if not spoil:
            patch.setattr(rig.eeg, "arrived", lambda now: [])
        rig.wait(2)
    assert words in rig.latest["signal"]["problem"]
    assert (rig.state["paused"]["reason"], rig.state["text"]) == ("signal", "H")
    rig.eeg.spoil = None
    rig.wait(2)
    rig.choose("I")
    assert rig.state["notice"].startswith("Typed HI: 2 of 2")


def test_another_amplifier_stops_the_task(start):
    rig = start(MODEL).type()
    rig.send(events.Connected(rig.eeg.source))
    assert rig.state["mode"] == "free"
    rig.send(events.Connected(rig.eeg.source._replace(sfreq=500)))
    assert (rig.state["mode"], "another rate" in rig.state["notice"]) == (None, True)


def test_a_client_that_stops_a_calibration_is_told_and_can_go_straight_on(start):
    rig = start()
    rig.ask("start", mode="calibrate")
    rig.ask("stop")
    assert "not trained on, since it ended before its first key" in rig.state["notice"]
    for discard in (True, False):
        rig.ask("start", mode="calibrate")
        rig.trial("G")
        rig.ask("stop", discard=discard)
        assert isinstance(rig.session.state, Idle if discard else Training)
    rig.ask("start", mode="calibrate")
    assert (rig.state["mode"], rig.state["training"], rig.trainings) == ("calibrate", None, [])


@pytest.mark.parametrize(
    ("error", "words"), [("Training failed.", "Training failed."), (None, "no model at")]
)
def test_a_training_that_gives_no_model_says_why(start, error, words):
    rig = start()
    rig.ask("start", mode="calibrate")
    rig.trial("G")
    rig.ask("stop")
    effects = rig.session.step(events.JobDone(rig.trainings[0], [], error), rig.now)
    for job in [effect for effect in effects if isinstance(effect, Job)]:
        with pytest.raises(InputError) as failure:
            job.work()
        effects = rig.session.step(events.JobDone(job, error=str(failure.value)), rig.now)
    assert isinstance(rig.session.state, Idle)
    assert words in effects[-1].fields["notice"]


def test_a_failed_change_is_refused_and_nothing_starts_meanwhile(start):
    session = start().session
    (job,) = session.step(events.ChangeProfile(print), 3)
    assert isinstance(session.state, Loading)
    assert "busy" in session.step(events.Start("free"), 3)[0].message
    assert session.step(events.JobDone(job, error="No."), 3) == [Refused("No.")]
    assert isinstance(session.state, Idle)


def test_the_selection_goes_out_before_the_slow_work_and_its_epochs_wait_for_it(start):
    rig, jobs, kinds = start(MODEL, "A").type(), [], []

    def send(event):
        for effect in rig.session.step(event, rig.now):
            jobs.extend([effect] * isinstance(effect, Job))
            if isinstance(effect, Message):
                rig.latest[effect.type] = effect.fields
                kinds.append(effect.type)

    rig.choose("O")
    rig.send = send
    assert rig.trial("H") == "H"
    assert [job.kind for job in jobs] == ["predict", "learn"]
    assert "trial" not in rig.latest
    send(events.JobDone(jobs[0], jobs[0].work()))
    rig.wait(1)
    kinds.clear()
    rig.trial("I", n_flashes=20)
    assert "score" not in kinds
    send(events.JobDone(jobs[1], jobs[1].work()))
    assert kinds.count("score") > 10
    del rig.send


@pytest.mark.parametrize("kind", ["recall", "predict"])
def test_a_job_that_fails_stops_the_task_and_the_next_one_starts(start, kind):
    rig = start(MODEL, "A")
    for job in [each for each in rig.session.step(events.Start("free"), rig.now) if isinstance(each, Job)]:
        rig.send(events.JobDone(job, job.work(), "It broke." if job.kind == kind else None))
    assert (rig.state["mode"], rig.state["notice"]) == (None, "It broke.")
    rig.type().choose("H")


def test_flashes_that_do_not_line_up_are_explained(start):
    rig = start(MODEL)
    rig.marker("A B", rig.now + 5)
    rig.wait(0.25)
    assert "s ahead, so it does not line up with the EEG" in rig.advice
    for _ in range(5):
        rig.marker("A B", rig.now - 1)
        rig.wait(1.125)
    assert "stream 'Flashes' are 1.0 s behind" in rig.advice
    rig.marker("trial_end")
    for _ in range(8):
        rig.marker("A B", rig.now - 9)  # Before the EEG began.
    rig.marker("trial_end")
    assert "8 of 8 flashes had no usable EEG" in rig.state["notice"]


def test_eeg_that_is_stamped_a_second_off_is_reported_and_so_are_empty_trials(start):
    rig = start(MODEL, strength=0)
    rig.eeg.spoil = lambda chunk: np.add(chunk.stamps, 1, out=chunk.stamps)
    rig.ask("configure", settings={"max_repetitions": 2})
    rig.wait(5)
    rig.ask("start", mode="copy")
    assert [rig.trial("N") for _ in range(4)] == [None] * 4
    assert "may not line up" in rig.state["notice"]
    assert "1.0 s ahead of the clock" in rig.advice


def test_the_users_pause_is_never_taken_for_the_browsers(start):
    rig = start(MODEL).type()
    for reason in ("user", "hidden", "page"):
        rig.send(events.Pause(reason))
    assert rig.state["paused"]["reason"] == "user"


def test_a_trial_of_another_program_that_was_paused_selects_nothing_after_it(start, spelling):
    rig = start(MODEL)
    for row in range(120):
        rig.person.see(rig.now, "H" in (lit := spelling.flashes.lit_labels(row)))
        rig.marker(" ".join(lit))
        rig.wait(0.125)
        if row == 3:
            rig.ask("pause")
            rig.ask("resume")
    rig.wait(3)
    assert (len(rig.said("flash")), rig.said("selection")) == (4, [])
