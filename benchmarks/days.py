"""A person's days: starting from what was stored, on real recordings; and a long sitting, simulated."""

import argparse
import asyncio
import warnings
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.accelerated import accelerated
from benchmarks.blank import Key, both, row, spell, stripped
from benchmarks.cases import data_folder, seven_commands, trained
from benchmarks.common import print_table
from p300net.analysis.rehearsal.copyist import Copyist, read_sentences
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import Blank, suited_to
from p300net.decoding.decoder import DecodeOptions, Decoder
from p300net.decoding.learning.stored import Memories
from p300net.decoding.offline import decode_epochs
from p300net.errors import InputWarning
from p300net.online.speller.people.register import People
from p300net.recording import Recording

_DAYS = ("A_day1", "A_day2", "A_day3")


def live_a_day(recordings: Sequence[Recording], file: Path) -> list[Key]:
    """With no labels, from the memories in the file if there are any, and leaving the day's there."""
    blank = suited_to(Blank(), recordings)
    decoder = Decoder(blank, DecodeOptions(stop=DEFAULT_STOP))
    learner = decoder.learner
    assert learner is not None
    if file.exists():
        memories = Memories.load(file, blank.cutter)
        learner.remember(memories.trials, memories.usual)
    parts = [(stripped(each, False).flashes, blank.epochs(each)) for each in recordings]
    selections = decode_epochs(decoder, parts).selections or []
    usual = learner.knowledge.features.usual
    assert usual is not None
    file.write_bytes(Memories(blank.cutter.channels, learner.knowledge.trials, usual).to_bytes())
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


async def long_sitting(home: Path, hours: float) -> None:
    """Each sentence is spoken, and after every twentieth the person rests for five minutes."""
    people, process, spoken, rows = People(home), psutil.Process(), [], list[list[str]]()
    people.add("Simulated")
    async with accelerated(home, "Simulated", strength=1.5) as day:
        sitting, editor = day.sitting, day.sitting.user.editor
        sitting.listeners.append(
            lambda message: spoken.append(message["text"]) if message["type"] == "speak" else None
        )
        copyist, n_keys = Copyist(editor.typist, sitting.user.keyboard.keys, 0), 0
        sentences = read_sentences(data_folder() / "sentences/aac.txt", sitting.user.keyboard.keys)
        for number, sentence in enumerate(sentences, start=1):
            editor.make_room()
            copyist.start(sentence)
            count, rest_until = len(spoken), day.clock + 300 * (number % 20 == 0)
            while len(spoken) == count:
                state, wanted = day.latest["state"], copyist.wants() or "Speak"
                if state["standby"]:
                    wanted = state["standby"]["target"]
                elif state["board"]["name"] != "letters":
                    wanted = "Letters" if any("Letters" in keys for keys in state["keyboard"]) else "Back"
                n_keys += bool(await day.trial(wanted if day.clock > rest_until else None))
            if day.clock > 3600 * (len(rows) + 1) or day.clock > 3600 * hours:
                rows.append(
                    [f"{day.clock / 3600:.1f}", str(n_keys), f"{process.memory_info().rss / 1e6:.0f}"]
                )
                print(*rows[-1], sitting.user.growth.stage, flush=True)
            if day.clock > 3600 * hours:
                break
    print_table(["hours", "keys", "MB"], rows)
    person = people.open("Simulated")
    kept = (person.editor.earlier + person.editor.text).split("\n")
    person.close()
    lines = iter(line.strip() for line in kept)
    print(
        f"{sum(line in lines for line in spoken)} of the {len(spoken)} lines that were spoken are stored, in order."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8, help="of the long sitting (default: 8)")
    hours = parser.parse_args().hours
    warnings.simplefilter("ignore", InputWarning)
    with TemporaryDirectory() as scratch:
        if hours:  # First, so that its memory is not that of training.
            asyncio.run(long_sitting(Path(scratch), hours))
        another_day(Path(scratch))


if __name__ == "__main__":
    main()
