"""Wrong keys under simulated faults on real EEG, and keys and wakings from real idle EEG."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice, permutations
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.artefacts import REAL
from benchmarks.cases import BIGP3BCI, REFERENCE, SEVEN_COMMANDS, Case, people, seven_commands, trained
from benchmarks.common import parser_for, runs_folder
from benchmarks.results import record
from benchmarks.trials import Outcome, spell, trials_of
from p300net.analysis.faults import MANY_CHANNELS, ONE_CHANNEL, spoilt
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.blank import BLANK, Model, load_model, suited_to
from p300net.decoding.decoder import Decoder
from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.parameters import LATENCIES
from p300net.decoding.standby import HELP, MARKS, PACE, REPETITIONS, WAKE, WakeDetector
from p300net.errors import InputWarning
from p300net.paradigms.adaptive import FlashSelector
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.layout import layout_of
from p300net.paradigms.schedules import FLASH_INTERVAL, sequences
from p300net.recording import Bools, Recording
from p300net.spelling.offline import DecodeOptions, Transcriber, decode
from p300net.writing.editor import Draft

STOP = DecodeOptions(stop=DEFAULT_STOP)
SPELLERS = [*(case for case in REFERENCE if case.name in ("guger s8", "guger s10", "bci2000")), BIGP3BCI]
FAULTS = ONE_CHANNEL | MANY_CHANNELS | REAL
_DRAWS, _OVERLAYS, _STANDBY_HOURS = 4, 100, 4
_SENTENCE = "Could you open the window"
_STANDBY_INTERVAL = (PACE["flash_ms"] + PACE["gap_ms"]) / 1000

#: An epoch's evidence at each look.
Looks = list[EpochEvidence]


def model_for(case: Case, runs: Path, name: str) -> Model:
    return suited_to(load_model(BLANK if name == BLANK else trained(case, runs, name)), case.test())


def outcomes(model: Model, recordings: Sequence[Recording]) -> list[Outcome]:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        selections = decode(model, recordings, STOP).selections or []
    truth = [key for recording in recordings for key in recording.flashes.attended_keys]
    return [Outcome.of(selection, key) for selection, key in zip(selections, truth, strict=True)]


def under_faults(case: Case, runs: Path, name: str) -> dict[str, list[Outcome]]:
    """Each fault on random channels, from a random moment before the first quarter of a file's flashes. A blank start
    begins on those same files, so it has to learn under the fault."""
    model, test, rng = model_for(case, runs, name), case.test(), np.random.default_rng(0)
    found = defaultdict(list, {"none": outcomes(model, test)})
    for label, fault in FAULTS.items():
        count = 1 if name == BLANK else _DRAWS if label in ONE_CHANNEL else _DRAWS // 2
        for channel in rng.permutation(len(test[0].channels))[:count]:
            starts = [rng.uniform(0, np.quantile(each.flashes.onset, 0.25)) for each in test]
            found[label] += outcomes(
                model,
                [spoilt(each, fault, channel, at, channel) for each, at in zip(test, starts, strict=True)],
            )
    return found


def clean(case: Case, runs: Path) -> list[Outcome]:
    return outcomes(model_for(case, runs, "ensemble"), case.test())


def row(label: str, found: Iterable[Outcome]) -> list[str]:
    _, typed, right, stated, flashes = np.array(list(found), dtype=float).T
    shares = (
        right.mean(),
        (typed - right).mean(),
        stated @ typed / max(1, typed.sum()),
        right.sum() / max(1, typed.sum()),
    )
    return [label, str(len(typed)), *(f"{share:.1%}" for share in shares), f"{flashes.mean():.1f}"]


def overlaid(speller: Transcriber, idle: list[Looks], keyboard: Keyboard, paradigm: str) -> list[bool]:
    """Which trials type a key when other flashes are laid over idle EEG. Each is the first of a rest, in mid-sentence.
    Chosen flashes lean towards the keys that prediction favours."""
    rng, typed, decoder = np.random.default_rng(0), [], speller.decoder
    schedule, widths = sequences(paradigm, keyboard, rng), decoder.extractor.widths
    selector = FlashSelector(keyboard, FLASH_INTERVAL, [*LATENCIES]) if paradigm == "adaptive" else None
    for start in rng.integers(len(idle), size=_OVERLAYS):
        speller.writer.editor.draft = Draft(_SENTENCE[: start % len(_SENTENCE)])
        decoder.start_afresh()
        speller.begin(keyboard.keys, 1, layout_of(keyboard))
        groups = [flash for sequence in islice(schedule, 10) for flash in sequence]
        lit: list[Bools] = [] if selector else [np.isin(keyboard.keys, group) for group in groups]
        if selector:
            selector.begin(decoder.posterior.by_latency())
        for index, width in decoder.extractor.looks(
            FLASH_INTERVAL * np.arange(len(groups)), speller.looks_early
        ):
            due = index + decoder.extractor.wide_times[width - 1] / FLASH_INTERVAL
            while selector and len(lit) <= due:
                lit.append(selector.choose())
                selector.shown(lit[-1])
            evidence = idle[(start + index) % len(idle)][widths.index(width) - len(widths)]
            decoder.add(lit[index], evidence)
            if selector:
                selector.scored(
                    decoder.posterior.by_latency(), not evidence.look, decoder.posterior.n_provisional
                )
            if decoder.done:
                break
        typed.append(decoder.posterior.sure(DEFAULT_STOP))
    return typed


def standby(
    decoder: Decoder, background: list[Looks], targets: list[Looks], seconds: float, seed: int
) -> float | None:
    """Seconds until the person wakes or calls, or None. Any `targets` answer the mark that is attended."""
    rng, clock = np.random.default_rng(seed), 0.0
    wake_detector = WakeDetector(decoder.scorer.plain_likelihood, (WAKE, HELP))
    at = int(rng.integers(len(background)))
    while clock < seconds:
        wake_detector.begin()
        clock += PACE["pause_seconds"] + decoder.extractor.times[-1]
        for mark in np.concatenate([rng.permutation(len(MARKS)) for _ in range(REPETITIONS)]):
            at, clock = (at + 1) % len(background), clock + _STANDBY_INTERVAL
            attended = targets and MARKS[mark] == wake_detector.target
            looks = targets[at % len(targets)] if attended else background[at]
            wake_detector.add(np.arange(len(MARKS)) == mark, looks[-1])
            if wake_detector.done:
                break
        wake_detector.finish()
        if wake_detector.granted:
            return clock
    return None


def when_idle(case: Case, runs: Path, name: str, artefacts: bool) -> dict[str, list[float]]:
    """A blank start has first learnt from the calibration run, with no labels."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        model, (test,) = model_for(case, runs, name), case.test()
        test = spoilt(test, REAL["all three in turn"], 0, 0, 0) if artefacts else test
        speller, trials = Transcriber(model, STOP, live=True), trials_of(model, [test])
        if name == BLANK:
            spell(speller, trials_of(model, case.train()))
        decoder, found = speller.decoder, spell(speller, trials)
    speller.revise()
    widths = decoder.extractor.widths[0 if decoder.scorer.looks_early else -1 :]
    by_class: dict[tuple[bool, int], list[Looks]] = defaultdict(list)
    for trial in trials:
        for target, epoch in zip(trial.flashes.target, trial.epochs, strict=True):
            by_class[bool(trial.key), target].append([decoder.read(epoch[:, :width]) for width in widths])
    idle, others, targets = by_class[False, 0], by_class[True, 0], by_class[True, 1]
    writer = Transcriber(model, replace(STOP, language="en"), live=True)
    writer.decoder.carry_on_from(decoder)
    return {
        "right": [each.right for each in found if each.attended],
        "idle": [each.typed for each in found if not each.attended],
        "seven": [*overlaid(speller, idle, Keyboard.from_rows([test.flashes.keys]), "single")],
        "paper": [*overlaid(speller, idle, Keyboard.load("paper"), "checkerboard")],
        "free": [*overlaid(writer, idle, Keyboard.load("everyday"), "adaptive")],
        "wakings": [standby(decoder, idle, [], 900, seed) is not None for seed in range(4 * _STANDBY_HOURS)],
        "waking": [standby(decoder, others, targets, 600, seed) or 600 for seed in range(20)],
    }


def idle_row(label: str, results: Sequence[dict[str, list[float]]]) -> list[str]:
    pooled = {name: [value for result in results for value in result[name]] for name in results[0]}
    return [
        label,
        *(f"{sum(pooled[name])} of {len(pooled[name])}" for name in ("right", "idle")),
        *(f"{np.mean(pooled[name]):.1%}" for name in ("seven", "paper", "free")),
        f"{sum(pooled['wakings'])} in {len(pooled['wakings']) // 4} h",
        f"{np.median(pooled['waking']):.0f}",
    ]


def faults(runs: Path) -> None:
    header = ["Fault", "Trials", "Right", "Wrong", "Stated probability", "Right, of those typed", "Flashes"]
    for table, name in (("faults", "ensemble"), ("blank", BLANK)):
        found = Parallel(-1)(delayed(under_faults)(case, runs, name) for case in SPELLERS)
        rows = [row(label, (each for case in found for each in case[label])) for label in found[0]]
        if name != BLANK:
            akimpech = Parallel(-1)(delayed(clean)(case, runs) for case in people())
            rows.append(row("none, on Akimpech", (each for case in akimpech for each in case)))
        record(f"reliability.{table}", header, rows)


def idleness(runs: Path) -> None:
    same = [seven_commands(name) for name in SEVEN_COMMANDS]
    other = [seven_commands(*days) for days in permutations(SEVEN_COMMANDS[:3], 2)]
    groups = {
        "the same day": (same, "ensemble", False),
        "another day (one person)": (other, "ensemble", False),
        "the same day, under the real artefacts": (same, "ensemble", True),
        "`blank`, after the first run": (same, BLANK, False),
    }
    rows = [
        idle_row(label, Parallel(-1)(delayed(when_idle)(case, runs, *setup) for case in cases))
        for label, (cases, *setup) in groups.items()
    ]
    header = [
        "Model from",
        "Attended right",
        "Idle that type",
        "Overlaid: 7 keys",
        "72 keys",
        "free typing",
        "False wakings or calls",
        "Median s to wake",
    ]
    record("reliability.idle", header, rows)


def main() -> None:
    parts = {"faults": faults, "idle": idleness}
    args = parser_for(__doc__, list(parts), runs=True).parse_args()
    with runs_folder(args.runs) as runs:
        for name in [args.only] if args.only else parts:
            parts[name](runs)


if __name__ == "__main__":
    main()
