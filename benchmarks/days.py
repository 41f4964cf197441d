"""A person's days: starting from what was stored, on real recordings; and a long day, simulated."""

import asyncio
import warnings
from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.blank import Key, both, row, spell, stripped
from benchmarks.cases import data_folder, seven_commands, trained
from benchmarks.common import parser_for, runs_folder
from benchmarks.results import record
from p300net.analysis.rehearsal.copying import read_sentences
from p300net.analysis.rehearsal.presenter import Presenter, SimulatedSamples
from p300net.analysis.rehearsal.user import SimulatedUser
from p300net.config import load_config
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import Blank, suited_to, wide_epochs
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
    parts = [(stripped(each, False).flashes, wide_epochs(blank, each)) for each in recordings]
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


def another_day(scratch: Path, runs: Path) -> None:
    """Run 2 of each day, from the other two days. Its trials are also begun at their third and fifth repetition."""
    file, rows = scratch / "memories.npz", []
    for day in _DAYS:
        file.unlink(missing_ok=True)
        for other in (other for other in _DAYS if other != day):
            live_a_day(both(seven_commands(other)), file)
        stored, case, results = file.read_bytes(), seven_commands(day), defaultdict(list)
        for first in (0, 2, 4):
            test = [from_repetition(recording, first) for recording in case.test()]
            file.write_bytes(stored)
            results["stored learning"].append(live_a_day(test, file))
            results["calibrated"].append(spell(test, trained(case, runs)))
        for label, keys in results.items():
            right, _, flashes = row("", keys[:1])[2:]
            idle = [key.typed for sitting in keys for key in sitting if not key.attended]
            rows.append(
                [f"day {day[-1]}, {label}", right, flashes, *row("", keys)[2:], f"{sum(idle)} of {len(idle)}"]
            )
    header = [
        "Start",
        "As recorded: right",
        "flashes",
        "Three starts: right",
        "wrong",
        "flashes",
        "idle that type",
    ]
    record("days.stored", header, rows)


def count_kept(spoken: Sequence[str], stored: Sequence[str]) -> int:
    """A spoken line that is missing is printed among its neighbours, and costs no other its count."""
    count = 0
    for change, start, stop, first, last in SequenceMatcher(None, spoken, stored, False).get_opcodes():
        if change == "equal":
            count += stop - start
        elif stop > start:
            print("Spoken:", spoken[max(0, start - 1) : stop + 1])
            print("Stored:", stored[max(0, first - 1) : last + 1])
    return count


def long_day(home: Path, hours: float) -> None:
    """Each sentence is spoken, and after every twentieth the person rests for five minutes."""
    profiles, process, spoken, sizes = Profiles(home), psutil.Process(), list[str](), list[float]()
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
        if day.now > 3600 * min(len(sizes) + 1, hours):
            sizes.append(process.memory_info().rss / 1e6)
            networks = day.latest["state"]["learning"]["networks"]
            print(
                f"{day.now / 3600:.1f} h, {n_keys} keys, {sizes[-1]:.0f} MB, networks: {networks}", flush=True
            )
        if day.now > 3600 * hours:
            break
    for event in (Stop(), SaveAll(leaving=True)):
        day.send(event)
    disk.close()
    with profiles.editing("Simulated") as stored:
        kept = (stored.editor.earlier + stored.editor.text).split("\n")
    n_kept = count_kept(spoken, [line.strip() for line in kept])
    cells = {
        "Hours": f"{day.now / 3600:.1f}",
        "Keys": f"{n_keys:,}",
        "Memory, MB: after an hour": f"{sizes[0]:.0f}",
        "the highest hour": f"{max(sizes):.0f}",
        "at the end": f"{sizes[-1]:.0f}",
        "Spoken lines that were stored, in order": f"{n_kept} of {len(spoken)}",
    }
    record("days.long", list(cells), [list(cells.values())])


def main() -> None:
    parser = parser_for(__doc__, ("long", "stored"), runs=True)
    parser.add_argument("--hours", type=float, default=8, help="of the long day (default: 8)")
    args = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    with TemporaryDirectory() as scratch, runs_folder(args.runs) as runs:
        if args.only != "stored":  # First, so that its memory is not that of training.
            long_day(Path(scratch), args.hours)
        if args.only != "long":
            another_day(Path(scratch), runs)


if __name__ == "__main__":
    main()
