"""What is typed directly into another program may be a password, so nothing of it is kept."""

import io
import json

import numpy as np
import pytest

from p300net.io.dataset import read
from tests.rig import MODEL


def stored_bytes(folder):
    return b"".join(
        path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".eeg"
    )


def test_a_password_is_neither_stored_nor_offered_nor_in_the_recording(start):
    rig = start(MODEL, "A", keystrokes="line").type()
    rig.choose("H I Menu Share Direct")
    n_public = rig.said("selection")[-1]["trial"]
    rig.choose("Z Q X J Enter Z Q X J Enter Z")
    assert [stroke[0] for each in rig.said("typed") for stroke in each["strokes"]][:5] == [*"Zqxj", "Enter"]
    assert not [word for word in rig.state["completions"] if "zqx" in word.lower()]
    rig.close()
    folder = rig.profile.store.folder
    assert (folder / "text.txt").read_text() == "Hi"
    assert b"qxj" not in stored_bytes(folder).lower()
    assert read(rig.profile.sitting / "01-free_eeg.vhdr").flashes.trial.max() <= n_public

    (learning,) = folder.glob("learning/*.npz")
    keys = json.loads(str(np.load(io.BytesIO(learning.read_bytes()))["about"]))["keys"]
    assert keys[-8:] == [["?"]] * 8

    rig = start(MODEL, "A", keystrokes="line", seed=1).type()
    assert rig.state["learning"]["known"]
    rig.choose("_ Z")
    assert not [word for word in rig.state["completions"] if "zqx" in word.lower()]


@pytest.mark.parametrize("person", [None, "A"])
def test_a_task_that_is_all_direct_leaves_no_text(start, home, person):
    rig = start(MODEL, person, keystrokes="direct").type()
    rig.choose("Z Q X J")
    assert rig.state["text"].lower() == "zqxj"
    rig.ask("stop")
    assert rig.state["text"] == ""
    rig.close()
    assert b"qxj" not in stored_bytes(home).lower()


def test_a_blank_start_that_only_types_directly_is_still_remembered(start):
    rig = start(person="A", keystrokes="direct").type()
    rig.choose("H E L L O _ W O R L D")
    rig.close()
    assert start(person="A", seed=1).type().state["learning"]["known"]
