"""What a carer is told when the signal is of no use."""

import pytest

from p300net.config import load_config
from p300net.profiles.storage import unstored
from p300net.session import events
from p300net.session.machine import Session
from p300net.writing.boards.wording import wordings


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("headset_absent", "charged"),
        ("headset_unusable", "chosen or set up"),
        ("headset_lost", "battery"),
        ("headset_late", "out of step"),
        ("cap_loose", "lost contact"),
    ],
)
def test_each_problem_has_plain_words_in_every_language(start, cause, words):
    rig = start()
    assert (rig.session.signal()["cause"], rig.session.signal()["plain"]) == (None, None)
    match cause:
        case "headset_lost":
            rig.send(events.Disconnected("There is no LSL stream of EEG."))
        case "headset_unusable":
            rig.send(events.Disconnected("2 streams could be the EEG.", unusable=True))
        case "headset_late":
            rig.eeg.spoil = lambda chunk: chunk.stamps.__isub__(30)
        case "cap_loose":
            rig.eeg.spoil = lambda chunk: chunk.samples.fill(0)
    rig.wait(4)
    signal = (Session(unstored(), load_config()) if cause == "headset_absent" else rig.session).signal()
    assert signal["cause"] == cause and words in signal["plain"] != signal["problem"]
    assert len({wording.words[cause] for wording in wordings().values()}) == len(wordings())
