"""Faults in a recording that a person should know of before trusting it."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from p300net.preprocessing.filtering import FaultFinder, faulty_epochs, spectrum
from p300net.recording import Floats, Recording

#: Spectra and correlations come from this many seconds, spread over the recording.
_SECONDS_SAMPLED = 60
#: Root-mean-square µV between 1 and 20 Hz.
_PLAUSIBLE = (0.5, 200)
_NOISY_RATIO = 4
#: A step of this many times a channel's median step is a jump, not EEG.
_JUMP_RATIO = 50


@dataclass(frozen=True)
class Finding:
    file: str
    kind: str  #: flat, railed, missing, duplicated, noisy, units, gaps, mains or flashes
    channels: list[str]
    message: str


def check_quality(recording: Recording) -> list[Finding]:
    found: list[Finding] = []

    def add(kind: str, which: np.ndarray | list[int], message: str) -> None:
        names = [str(name) for name in np.array(recording.channels)[which]]
        if names or "{}" not in message:
            found.append(Finding(recording.name, kind, names, message.replace("{}", ", ".join(names))))

    signal = recording.signal
    if recording.epoch_times is None:
        stuck, missing, gaps = _faults(recording)
        pieces = _seconds(recording)
        if message := _describe_gaps(recording, gaps):
            add("gaps", [], message)
        add("missing", missing > 0, "Missing samples on {}.")
    else:
        stuck, pieces = (
            faulty_epochs(signal).mean(axis=0),
            signal[:: max(1, len(signal) // 200)].astype(np.float64),
        )
    steps = _usual_steps(pieces)
    pieces = _without_missing(pieces)
    flat = (np.abs(np.median(pieces, axis=(0, 2))) < 1000) & (stuck > 0.5)
    add("flat", flat, "Flat: {}.")
    add("railed", (stuck > 0.01) & ~flat, "Railed, or stuck at one value: {}.")
    sizes = np.linalg.norm(steps, axis=1)
    alike = np.abs(steps @ steps.T) >= 0.99999 * np.outer(sizes, sizes)
    twins = [
        pair
        for pair in combinations(range(len(sizes)), 2)
        if alike[pair] and (sizes[list(pair)].all() or _same(pieces, *pair))
    ]
    add("duplicated", sorted({index for pair in twins for index in pair}), "Duplicates of one another: {}.")

    live = stuck <= 0.5
    if recording.epoch_times is None and live.any() and pieces.shape[2] > 8:
        hertz, power = spectrum(pieces, recording.sfreq)
        power = np.median(power, axis=0)
        rms = np.sqrt(power[:, (hertz > 1) & (hertz <= 20)].sum(axis=1))
        usual = float(np.median(rms[live]))
        if not _PLAUSIBLE[0] < usual < _PLAUSIBLE[1]:
            add(
                "units",
                [],
                f"Implausible unit: the EEG is {usual:.3g} µV RMS. Training does not mind; see --unit.",
            )
        add("noisy", rms > _NOISY_RATIO * usual, "Far noisier than the other channels: {}.")
        for mains in (50, 60):
            line, beside = (
                power[:, np.abs(hertz - mains) < 1.5].sum(axis=1),
                power[:, np.abs(np.abs(hertz - mains) - 5) < 1.5].sum(axis=1),
            )
            add(
                "mains",
                live & (line > rms**2) & (line > 10 * beside),
                f"{mains} Hz mains noise, larger than the EEG, on {{}}.",
            )
    if message := _irregular_flashes(recording):
        add("flashes", [], message)
    return found


def _describe_gaps(recording: Recording, gaps: np.ndarray) -> str | None:
    """Count the lost samples, whether they are NaN, interpolated or cut out."""
    interpolated = recording.provenance.interpolated if recording.provenance else ()
    skipped = recording.provenance.skipped_seconds if recording.provenance else 0
    count = int((np.diff(gaps, prepend=0) > 0).sum()) + len(interpolated)
    if not count:
        return None
    seconds = (gaps.sum() + sum(interpolated)) / recording.sfreq + skipped
    message = f"Gaps: {count}, of {seconds:.{1 if seconds >= 0.1 else 3}f} s in all."
    if interpolated:
        message += f" Short enough to be interpolated: {len(interpolated)}, of {sum(interpolated)} samples."
    return message


def _usual_steps(pieces: Floats) -> Floats:
    """Return the (channels, steps) from sample to sample, with zeros at the edges of gaps and at jumps.

    On a large DC offset, one such edge outweighs all the EEG and makes every channel look alike.
    """
    with np.errstate(invalid="ignore"):
        steps = np.diff(pieces).transpose(1, 0, 2).reshape(pieces.shape[1], -1)
    steps = np.nan_to_num(steps, posinf=0, neginf=0)
    jumps = np.zeros(steps.shape[1], dtype=bool)
    for sizes in np.abs(steps):
        if sizes.any():
            jumps |= sizes > _JUMP_RATIO * np.median(sizes[sizes > 0])
    steps[:, jumps] = 0
    return steps


def _without_missing(pieces: Floats) -> Floats:
    """Replace each missing sample by the mean of its channel in its piece."""
    known = np.isfinite(pieces)
    sums = np.where(known, pieces, 0).sum(axis=2, keepdims=True)
    return np.where(known, pieces, sums / np.maximum(known.sum(axis=2, keepdims=True), 1))


def _same(pieces: Floats, first: int, second: int) -> bool:
    return bool(pieces[:, first].any() and (pieces[:, first] == pieces[:, second]).all())


def _faults(recording: Recording) -> tuple[Floats, Floats, np.ndarray]:
    """Each channel's share of stuck samples and of missing ones, and which samples are gaps in them all."""
    signal = recording.signal
    finder, counts, gaps = FaultFinder(recording.sfreq, len(signal)), np.zeros((2, len(signal))), []
    for start in range(0, signal.shape[1], 8192):
        chunk = signal[:, start : start + 8192]
        absent = ~np.isfinite(chunk)
        gaps.append(absent.all(axis=0))
        counts += (finder(chunk) & ~absent).sum(axis=1), absent.sum(axis=1) - gaps[-1].sum()
    stuck, missing = counts / signal.shape[1]
    return stuck, missing, np.concatenate(gaps).astype(np.int8)


def _seconds(recording: Recording) -> Floats:
    """(pieces, channels, samples), from where the flashes are, if there are any."""
    total = recording.signal.shape[1]
    size, onsets = min(total, round(recording.sfreq)), recording.flashes.onset
    onsets = onsets if len(onsets) else np.arange(0, total, size) / recording.sfreq
    starts = np.clip(
        onsets[:: max(1, len(onsets) // _SECONDS_SAMPLED)] * recording.sfreq, 0, total - size
    ).astype(int)
    return np.stack([recording.signal[:, start : start + size] for start in starts]).astype(np.float64)


def _irregular_flashes(recording: Recording) -> str | None:
    flashes = recording.flashes
    if not len(flashes):
        return None
    steps = np.concatenate([np.diff(flashes.onset[rows]) for rows in flashes.trials()])
    if len(steps) < 2 or np.isnan(steps).any():
        return None
    usual = float(np.median(steps))
    far = np.abs(steps - usual) > max(usual / 2, 0.001)
    if flashes.keys:  # A speller may rest after every repetition.
        ends = (
            np.concatenate([np.arange(1, len(rows)) for rows in flashes.trials()]) % flashes.sequence_length
            == 0
        )
        far &= ~(ends & (steps[ends] > usual).all())
    if odd := int(far.sum()):
        return (
            f"Irregular flashes: {odd} of {len(steps)} intervals are far from the usual {1000 * usual:.0f} ms "
            f"(from {1000 * steps.min():.0f} to {1000 * steps.max():.0f} ms)."
        )
    return None
