"""A person's days: starting from what was stored, on real recordings; and a long day, simulated."""

import argparse
import asyncio
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.blank import Key, both, row, spell, stripped
from benchmarks.cases import data_folder, seven_commands, trained
from benchmarks.common import print_table
from p300net.analysis.rehearsal.presenter import Presenter, SimulatedSamples
from p300net.analysis.rehearsal.user import SimulatedUser, read_sentences
from p300net.config import load_config
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import Blank, suited_to
from p300net.decoding.learning.stored import Memories
from p300net.errors import InputWarning
from p300net.online.disk import Disk
from p300net.online.training import train
from p300net.profiles.register import Profiles
from p300net.recording import Recording
from p300net.session.effects import Effect, Message, Storage, Train
from p300net.session.events import JobDone, SaveAll, Start, Stop
from p300net.session.machine import Session
from p300net.simulation import SimulatedPerson
from p300net.spelling.offline import DecodeOptions, Transcriber, decode_epochs

_DAYS = ("A_day1", "A_day2", "A_day3")


def live_a_day(recordings: Sequence[Recording], file: Path) -> list[Key]:
    """With no labels, from the memories in the file if there are any, and leaving the day's there."""
    blank = suited_to(Blank(), recordings)
    speller = Transcriber(blank, DecodeOptions(stop=DEFAULT_STOP))
    learner = speller.decoder.learner
    assert learner is not None
    if file.exists():
        memories = Memories.load(file, blank.extractor)
        learner.remember(memories.trials, memories.usual)
    parts = [(stripped(each, False).flashes, blank.epochs(each)) for each in recordings]
    selections = decode_epochs(speller, parts).selections or []
    usual = learner.estimate.features.usual
    assert usual is not None
    file.write_bytes(Memories(blank.extractor.channels, learner.estimate.trials, usual).to_bytes())
    truth = [key for recording in recordings for key in recording.flashes.attended_keys]
    return [
        Key(place, bool(key), s.key is not None, s.key == key, s.flashes)
        for place, (s, key) in enumerate(zip(selections, truth, strict=True))
    ]


def from_repetition(recording: Recording, first: int) -> Recording:
    skipped = first * recording.flashes.sequence_length
    return recording.select(np.sort(np.concatenate([rows[skipped:] for rows in recording.flashes.trials()])))


def another_day(scratch: Path) -> None:
    """Run 2 of each day, from the other two days. Its trials are also begun at their third and fifth repetition."""
    file, rows = scratch / "memories.npz", []
    for day in _DAYS[::-1]:
        file.unlink(missing_ok=True)
        for other in (other for other in _DAYS if other != day):
            live_a_day(both(seven_commands(other)), file)
        stored, case, results = file.read_bytes(), seven_commands(day), defaultdict(list)
        for first in (0, 2, 4):
            test = [from_repetition(recording, first) for recording in case.test()]
            file.write_bytes(stored)
            results["from the other days"].append(live_a_day(test, file))
            results["calibrated on run 1"].append(spell(test, trained(case, scratch)))
        for label, keys in results.items():
            idle = row("", keys, attended=False)[3]
            rows.append([*row(f"{day}, {label}", keys), *row("", keys[:1])[2::2], idle])
    print_table(
        ["", "trials", "right", "wrong", "flashes", "right, as recorded", "flashes", "idle typed"], rows
    )


def long_day(home: Path, hours: float) -> None:
    """Each sentence is spoken, and after every twentieth the person rests for five minutes."""
    profiles, process, spoken, rows = Profiles(home), psutil.Process(), list[str](), list[list[str]]()
    profiles.add("Simulated")
    profile, trainings, n_keys = profiles.open("Simulated", {}), list[Train](), 0
    disk, user = Disk(profile), SimulatedUser(profile.editor, profile.keyboard.keys, 0)

    def carry_out(effect: Effect) -> None:
        if isinstance(effect, Storage):
            disk.carry_out(effect)
        elif isinstance(effect, Train):
            trainings.append(effect)
        elif isinstance(effect, Message) and effect.type == "speak":
            spoken.append(effect.fields["text"])

    day = Presenter(
        Session(profile, load_config(), seed=0), SimulatedSamples(SimulatedPerson(0, 1.5)), carry_out
    )
    day.wait(2)
    day.send(Start("free", standby=True, plans=True))
    for number, sentence in enumerate(
        read_sentences(data_folder() / "sentences/aac.txt", profile.keyboard.keys), 1
    ):
        user.start(sentence)
        count, rest_until = len(spoken), day.now + 300 * (number % 20 == 0)
        while len(spoken) == count:
            day.wait(day.pace()["pause_seconds"])
            wanted = user.attends(day.latest["state"]) or "Speak"
            n_keys += bool((day.flash(wanted if day.now > rest_until else None) or {}).get("key"))
            if trainings:  # The clock stands still meanwhile.
                job = trainings.pop()
                day.send(JobDone(job, asyncio.run(train(job, [], lambda _: None))))
        if day.now > 3600 * min(len(rows) + 1, hours):
            rows.append([f"{day.now / 3600:.1f}", str(n_keys), f"{process.memory_info().rss / 1e6:.0f}"])
            print(*rows[-1], day.latest["state"]["learning"]["networks"], flush=True)
        if day.now > 3600 * hours:
            break
    for event in (Stop(), SaveAll(leaving=True)):
        day.send(event)
    disk.close()
    print_table(["hours", "keys", "MB"], rows)
    with profiles.editing("Simulated") as stored:
        kept = (stored.editor.earlier + stored.editor.text).split("\n")
    lines = iter(line.strip() for line in kept)
    print(
        f"{sum(line in lines for line in spoken)} of the {len(spoken)} lines that were spoken are stored, in order."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8, help="of the long day (default: 8)")
    hours = parser.parse_args().hours
    warnings.simplefilter("ignore", InputWarning)
    with TemporaryDirectory() as scratch:
        if hours:  # First, so that its memory is not that of training.
            long_day(Path(scratch), hours)
        another_day(Path(scratch))


if __name__ == "__main__":
    main()
