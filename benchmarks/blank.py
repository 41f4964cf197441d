"""Typing with no calibration and no weights, on real recordings whose labels have been stripped."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import REFERENCE, SEVEN_COMMANDS, Case, data_folder, people, seven_commands, trained
from benchmarks.common import parser_for, runs_folder
from benchmarks.results import record
from benchmarks.trials import selections_of, trials_of
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import Blank, Model, load_model, suited_to
from p300net.errors import InputWarning
from p300net.io.dataset import read_dataset
from p300net.paradigms.schedules import FLASH_INTERVAL
from p300net.recording import Flashes, Recording
from p300net.simulation import TRIAL_PAUSE
from p300net.spelling.offline import DecodeOptions, Transcriber, decode

#: Live, these many more flashes are shown while the deciding epoch comes in.
_OVERRUN = 6


class Key(NamedTuple):
    place: int
    attended: bool
    typed: bool
    right: bool
    flashes: int


def stripped(recording: Recording, shuffle: bool) -> Recording:
    table, rng = recording.flashes, np.random.default_rng(0)
    order = np.arange(len(table))
    for rows in table.trials() if shuffle else []:
        order[rows] = rng.permutation(rows)
    lit = [table.lit_labels(row) for row in order.tolist()]
    return replace(recording, flashes=Flashes.build(table.onset, trial=table.trial, lit=lit))


def spell(
    recordings: Sequence[Recording],
    model: Model | Path | None = None,
    shuffle: bool = False,
    **options: object,
) -> list[Key]:
    settings = replace(DecodeOptions(stop=DEFAULT_STOP), **options)  # type: ignore[arg-type]
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        model = load_model(model) if isinstance(model, Path) else model or Blank()
        selections = (
            decode(model, [stripped(each, shuffle) for each in recordings], settings).selections or []
        )
    truth = [key for recording in recordings for key in recording.flashes.attended_keys]
    return [
        Key(place, bool(key), s.key is not None, s.key == key, s.flashes)
        for place, (s, key) in enumerate(zip(selections, truth, strict=True))
    ]


def from_start(case: Case, start: int) -> list[Key]:
    """Each trial begins at that repetition, and the sitting at that trial."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        blank = suited_to(Blank(), recordings := both(case))
        trials = [trial.begun_at(start) for trial in trials_of(blank, recordings)]
    speller, trials = Transcriber(blank, DecodeOptions(stop=DEFAULT_STOP)), trials[start:] + trials[:start]
    return [
        Key(place, True, each.key is not None, each.key == trial.key, each.flashes)
        for place, (each, trial) in enumerate(zip(selections_of(speller, trials), trials, strict=True))
    ]


def row(label: str, sittings: Sequence[list[Key]], first: int = 0, attended: bool = True) -> list[str]:
    keys = [key for sitting in sittings for key in sitting if key.place >= first and key.attended == attended]
    right, typed, flashes = (
        np.mean([getattr(key, name) for key in keys]) for name in ("right", "typed", "flashes")
    )
    return [label, str(len(keys)), f"{right:.1%}" * attended, f"{typed - right:.1%}", f"{flashes:.1f}"]


def minutes_to_twenty(sittings: Sequence[list[Key]]) -> float:
    """At the live speller's pace, over the sittings that get so far."""
    ends = [
        np.cumsum([(key.flashes + _OVERRUN) * FLASH_INTERVAL + TRIAL_PAUSE for key in keys])[right[19]]
        for keys in sittings
        if len(right := np.flatnonzero([key.right for key in keys])) >= 20
    ]
    return float(np.mean(ends)) / 60


def both(case: Case) -> list[Recording]:
    return case.train() + case.test()


def main() -> None:
    args = parser_for(__doc__, runs=True).parse_args()
    warnings.simplefilter("ignore", InputWarning)
    cases, top = {case.name: case for case in REFERENCE}, data_folder()
    akimpech = [case.test() for case in people()]
    eight = [both(cases[name]) for name in ("guger s8", "guger s10", "bci2000")]
    eight.append(read_dataset([top / "openvibe/speller_7x7.gdf"]))
    seven = [both(seven_commands(name)) for name in SEVEN_COMMANDS]
    idle = [[each.select(each.flashes.attended == "") for each in sitting] for sitting in seven]
    with runs_folder(args.runs) as runs, Parallel(-1) as parallel:

        def run(sittings: Sequence[Sequence[Recording]], **options: object) -> list[list[Key]]:
            return parallel(delayed(spell)(sitting, **options) for sitting in sittings)

        def with_models(**options: object) -> list[list[Key]]:
            return parallel(delayed(spell)(*pair, **options) for pair in zip(akimpech, models, strict=True))

        models = parallel(delayed(trained)(case, runs) for case in people())
        blank, calibrated, commands = run(akimpech), with_models(), run(seven)
        rows = [
            row("Akimpech's test files", blank),
            row("the same with `--language es`", run(akimpech, language="es")),
            row("the same with 5 repetitions, no stopping", run(akimpech, stop=None, repetitions=5)),
            row("Akimpech after ten keys", blank, 10),
            row("those keys with a calibrated model", calibrated, 10),
            row("and with that model and `--adapt`", with_models(adapt=True), 10),
            row("Guger s8 and s10, bci2000, openvibe", run(eight)),
            row("bci2-iib, 64 channels", run([both(cases["bci2-iib"])])),
            row(
                "the same from each of its 15 repetitions",
                parallel(delayed(from_start)(cases["bci2-iib"], start) for start in range(15)),
            ),
            row("bigp3bci's training runs", run([read_dataset(sorted(top.glob("bigp3bci/*Train*.edf")))])),
            row("seven-commands' attended trials", commands),
            row("the idle trials among them", commands, attended=False),
            row("its idle trials alone", run(idle), attended=False),
            row("Guger s6, the weak one", run([both(cases["guger s6"])])),
            row("flashes shuffled against the EEG", run(akimpech + eight, shuffle=True)),
        ]
    record("blank.keys", ["Recordings", "Trials", "Right", "Wrong", "Flashes"], rows)
    calibration = 25 * (120 * FLASH_INTERVAL + TRIAL_PAUSE) / 60
    rows = [
        ["from `blank`", f"{minutes_to_twenty(blank):.1f}"],
        ["with the default calibration first", f"{calibration + minutes_to_twenty(calibrated):.1f}"],
    ]
    record(
        "blank.minutes", ["Akimpech, at the live speller's pace", "Minutes to the twentieth right key"], rows
    )


if __name__ == "__main__":
    main()
