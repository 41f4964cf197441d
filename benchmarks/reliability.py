"""Wrong keys under simulated faults on real EEG, and keys and wakings from real idle EEG."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice, permutations
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import BIGP3BCI, REFERENCE, SEVEN_COMMANDS, Case, people, seven_commands, trained
from benchmarks.common import parser_for, runs_folder
from benchmarks.results import record
from p300net.analysis.faults import MANY_CHANNELS, ONE_CHANNEL, spoilt
from p300net.decoding import DEFAULT_STOP
from p300net.decoding.detector import Detector
from p300net.decoding.evidence import EpochEvidence, ModelScorer
from p300net.decoding.standby import HELP, MARKS, PACE, REPETITIONS, WAKE, WakeDetector
from p300net.errors import InputWarning
from p300net.paradigms.adaptive import FlashSelector
from p300net.paradigms.keyboard import Keyboard
from p300net.paradigms.schedules import FLASH_INTERVAL, sequences
from p300net.recording import Bools, Flashes, Recording
from p300net.spelling.offline import DecodeOptions, Transcriber, decode, decode_epochs

STOP = DecodeOptions(stop=DEFAULT_STOP)
SPELLERS = [*(case for case in REFERENCE if case.name in ("guger s8", "guger s10", "bci2000")), BIGP3BCI]
FAULTS = ONE_CHANNEL | MANY_CHANNELS
_DRAWS, _OVERLAYS, _STANDBY_HOURS = 8, 20, 4
_SENTENCE = "Could you open the window"
_STANDBY_INTERVAL = (PACE["flash_ms"] + PACE["gap_ms"]) / 1000

#: A trial: whether it was attended, typed a key, and typed the right one; its stated probability; its flashes.
Outcome = tuple[bool, bool, bool, float, int]


def outcomes(detector: Detector, recordings: Sequence[Recording]) -> list[Outcome]:
    """A guess counts as typing nothing, as it does live."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        selections = decode(detector, recordings, STOP).selections or []
    truth = [key for recording in recordings for key in recording.flashes.attended_keys]
    return [
        (bool(key), bool(s.key) and not s.guess, s.key == key and not s.guess, s.probability, s.flashes)
        for s, key in zip(selections, truth, strict=True)
    ]


def under_faults(case: Case, runs: Path) -> dict[str, list[Outcome]]:
    """Each fault on each of eight channels, from a random moment before the first quarter of a file's flashes."""
    detector, test, rng = Detector.load(trained(case, runs)), case.test(), np.random.default_rng(0)
    found = defaultdict(list, {"none": outcomes(detector, test)})
    for name, fault in FAULTS.items():
        for channel in rng.permutation(len(test[0].channels))[
            : _DRAWS if name in ONE_CHANNEL else _DRAWS // 2
        ]:
            starts = [rng.uniform(0, np.quantile(each.flashes.onset, 0.25)) for each in test]
            faulty = [
                spoilt(each, fault, channel, at, channel) for each, at in zip(test, starts, strict=True)
            ]
            found[name] += outcomes(detector, faulty)
    return found


def clean(case: Case, runs: Path) -> list[Outcome]:
    return outcomes(Detector.load(trained(case, runs)), case.test())


def row(label: str, found: Iterable[Outcome]) -> list[str]:
    _, typed, right, stated, flashes = np.array(list(found), dtype=float).T
    shares = (right.mean(), (typed - right).mean(), stated @ typed / typed.sum(), right.sum() / typed.sum())
    return [label, str(len(typed)), *(f"{share:.1%}" for share in shares), f"{flashes.mean():.1f}"]


def overlaid(detector: Detector, idle: list[EpochEvidence], keyboard: Keyboard, paradigm: str) -> list[bool]:
    """Which trials type a key when other flashes are laid over idle EEG. Each is the first of a rest."""
    rng, typed = np.random.default_rng(0), []
    schedule = sequences(paradigm, keyboard, rng)
    for start in rng.integers(len(idle), size=_OVERLAYS * 5):
        lit = [flash for sequence in islice(schedule, 10) for flash in sequence]
        part = Flashes.build(0.125 * np.arange(len(lit)), lit=lit), (idle[start:] + idle)[: len(lit)]
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            typed.append(bool(decode_epochs(Transcriber(detector, STOP, live=True), [part]).text))
    return typed


def in_free_typing(detector: Detector, idle: list[EpochEvidence]) -> list[bool]:
    """The same in mid-sentence, with prediction and chosen flashes, which lean towards the likely keys."""
    keyboard, rng, typed = Keyboard.load("everyday"), np.random.default_rng(0), []
    speller = Transcriber(detector, replace(STOP, language="en"), live=True)
    decoder, selector = speller.decoder, FlashSelector(keyboard, FLASH_INTERVAL)
    for start in rng.integers(len(idle), size=_OVERLAYS * 5):
        speller.writer.buffer.text = _SENTENCE[: start % len(_SENTENCE)]
        decoder.start_afresh()
        speller.begin(keyboard.keys, 1)
        selector.begin(decoder.posterior.probabilities())
        pending: list[Bools] = []
        for evidence in (idle[start:] + idle)[:220]:
            while len(pending) < 7:
                pending.append(selector.choose())
                selector.shown(pending[-1])
            decoder.add(pending.pop(0), evidence)
            selector.scored(decoder.posterior.probabilities())
            if decoder.done:
                break
        typed.append(decoder.posterior.sure(DEFAULT_STOP))
    return typed


def standby(
    detector: Detector,
    background: list[EpochEvidence],
    targets: list[EpochEvidence],
    seconds: float,
    seed: int,
) -> float | None:
    """Seconds until the person wakes or calls, or None. Any `targets` answer the mark that is attended."""
    rng, clock = np.random.default_rng(seed), 0.0
    wake_detector = WakeDetector(ModelScorer(detector).accumulator, (WAKE, HELP))
    at = int(rng.integers(len(background)))
    while clock < seconds:
        wake_detector.begin(MARKS, len(MARKS))
        clock += PACE["pause_seconds"] + detector.times[-1]
        for mark in np.concatenate([rng.permutation(len(MARKS)) for _ in range(REPETITIONS)]):
            at, clock = (at + 1) % len(background), clock + _STANDBY_INTERVAL
            attended = targets and MARKS[mark] == wake_detector.target
            wake_detector.add(
                np.arange(len(MARKS)) == mark, targets[at % len(targets)] if attended else background[at]
            )
            if wake_detector.done:
                break
        wake_detector.finish()
        if wake_detector.granted:
            return clock
    return None


def when_idle(case: Case, runs: Path, model: str) -> dict[str, list[float]]:
    detector, (test,) = Detector.load(trained(case, runs, model)), case.test()
    found, flashes = outcomes(detector, [test]), test.flashes
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        evidence = np.array(decode(detector, [test], STOP).evidence)
    idle, targets = list(evidence[flashes.attended == ""]), list(evidence[flashes.target == 1])
    others = list(evidence[(flashes.attended != "") & (flashes.target == 0)])
    return {
        "right": [right for attended, _, right, *_ in found if attended],
        "idle": [typed for attended, typed, *_ in found if not attended],
        "seven": [*overlaid(detector, idle, Keyboard.from_rows([flashes.keys]), "single")],
        "paper": [*overlaid(detector, idle, Keyboard.load("paper"), "checkerboard")],
        "free": [*in_free_typing(detector, idle)],
        "wakings": [standby(detector, idle, [], 900, seed) is not None for seed in range(4 * _STANDBY_HOURS)],
        "waking": [standby(detector, others, targets, 600, seed) or 600 for seed in range(_OVERLAYS)],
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
    found = Parallel(-1)(delayed(under_faults)(case, runs) for case in SPELLERS)
    rows = [row(name, (each for case in found for each in case[name])) for name in found[0]]
    akimpech = Parallel(-1)(delayed(clean)(case, runs) for case in people())
    rows.append(row("none, on Akimpech", (each for case in akimpech for each in case)))
    header = ["Fault", "Trials", "Right", "Wrong", "Stated probability", "Right, of those typed", "Flashes"]
    record("reliability.faults", header, rows)


def idleness(runs: Path) -> None:
    same = [seven_commands(name) for name in SEVEN_COMMANDS]
    other = [seven_commands(*days) for days in permutations(SEVEN_COMMANDS[:3], 2)]
    groups = {
        "the same day": (same, "ensemble"),
        "another day (one person)": (other, "ensemble"),
        "the same day, `toeplitz_lda`": (same, "toeplitz_lda"),
    }
    rows = [
        idle_row(label, Parallel(-1)(delayed(when_idle)(case, runs, model) for case in cases))
        for label, (cases, model) in groups.items()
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
