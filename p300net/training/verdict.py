"""Saying in plain words how good a calibration is."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.special import ndtri

from p300net.config import Config
from p300net.decoding.calibration import calibrate, fit_votes
from p300net.decoding.metadata import HeldOut, ModelInfo, Validation
from p300net.decoding.parameters import DISCOUNT
from p300net.metrics import roc_auc
from p300net.preprocessing.scaling import Scaler, usual_noise
from p300net.recording import Bools, Flashes, Floats, Ints, Recording
from p300net.training.examples import Examples

#: An AUC must lie this many standard errors above 0.5. It is strict because early stopping picks the
#: best epoch, and because overlapping epochs are not independent.
_SIGNIFICANT = 3.0
_FORECAST_REPETITIONS = 15
_GOAL = 0.9

Quality = Literal["chance", "weak", "fair", "good", "excellent"]
_GRADES: tuple[tuple[float, Quality], ...] = (
    (0.92, "excellent"),
    (0.83, "good"),
    (0.73, "fair"),
    (0.55, "weak"),
)
_ADVICE = (
    "Check that the electrodes touch the skin and that the person counts the flashes of the prompted key"
)


def judge(llr: Floats, target: Bools, tables: Sequence[Flashes], held_out: HeldOut) -> Validation:
    auc = roc_auc(target, llr)
    n_targets, n_others = int(target.sum()), int((~target).sum())
    error = np.sqrt((len(target) + 1) / (12 * n_targets * n_others))
    quality: Quality = "chance"
    if auc - 0.5 >= _SIGNIFICANT * error:
        quality = next((grade for least, grade in _GRADES if auc >= least), "chance")
    table = max(tables, key=lambda table: table.lit.size)
    expected = forecast(auc, table) if table.keys and quality != "chance" else []
    measured = f"AUC {auc:.2f} on held-out {held_out}"
    if quality == "chance":
        summary = (
            f"Calibration failed: the detector is at chance ({measured}, which {n_targets} targets cannot "
            f"tell from guessing). {_ADVICE}, then calibrate again, for longer if you can."
        )
    else:
        summary = f"Calibration is {quality} ({measured}).{_outlook(expected)}"
        summary += f" {_ADVICE}; more calibration helps too." if quality == "weak" else ""
    return Validation(
        auc=auc,
        held_out=held_out,
        n_epochs=len(target),
        n_targets=n_targets,
        quality=quality,
        expected_accuracy=expected,
        summary=summary,
    )


def forecast(auc: float, table: Flashes) -> list[float]:
    """Keys right by repetitions, if the scores of these flashes were independent normals with that AUC."""
    rng, draws = np.random.default_rng(0), 2000
    separation = np.sqrt(2) * ndtri(min(auc, 0.999))
    length = table.sequence_length
    lit = table.lit[np.arange(_FORECAST_REPETITIONS * length) % len(table)].astype(np.float64)
    attended = rng.integers(len(table.keys), size=draws)
    scores = rng.standard_normal((draws, len(lit))) + separation * (lit.T[attended] - 0.5)
    return [
        round(float(((scores[:, :end] @ lit[:end]).argmax(axis=1) == attended).mean()), 3)
        for end in range(length, len(lit) + 1, length)
    ]


def _outlook(expected: list[float]) -> str:
    if not expected:
        return ""
    count = next((count for count, share in enumerate(expected, 1) if share >= _GOAL), len(expected))
    tenths = min(9, round(10 * expected[count - 1]))
    return f" Expect about {tenths} keys in 10 to be right after {count} repetition{'s' * (count > 1)}."


def calibrated_info(
    examples: Examples,
    rows: Ints,
    scores: Floats,
    held_out: HeldOut,
    config: Config,
    channels: list[str],
    scaler: Scaler,
) -> tuple[ModelInfo, list[float], float]:
    """From the members' held-out scores of those rows: the metadata, the members' weights, and the offset."""
    target = examples.target[rows]
    weights, offset = calibrate(scores, target)
    llr = scores @ weights + offset
    sample = examples.epochs[:: -(-len(examples.epochs) // 2000)]
    noise = usual_noise(
        sample[:, [examples.channels.index(name) for name in channels]], examples.times, config.scaling
    )
    info = ModelInfo(
        model=config.label(config.model),
        channels=channels,
        filter=config.filter,
        times=examples.times.tolist(),
        scaling=config.scaling,
        centre=scaler.centre[:, 0].tolist(),
        matrix=scaler.matrix.tolist(),
        discount=DISCOUNT,
        separation=float(llr[target].mean() - llr[~target].mean()),
        votes=fit_votes(llr, target, config.votes) if config.votes else None,
        validation=judge(llr, target, examples.tables, held_out),
        trained_on=[],
        simulated=False,
        noise=None if noise is None else noise.tolist(),
        many_caps=examples.many_caps,
    )
    return info, weights, offset


def with_origin(info: ModelInfo, recordings: Sequence[Recording]) -> ModelInfo:
    """The metadata, with what it was trained on."""
    model_labelled = any(recording.model_labelled for recording in recordings)
    caveat = " Its keys are model-labelled, so these figures are a little hopeful." * model_labelled
    return info.model_copy(
        update={
            "model_labelled": model_labelled,
            "validation": info.validation.model_copy(update={"summary": info.validation.summary + caveat}),
            "trained_on": [mark for recording in recordings for mark in recording.fingerprints()],
            "simulated": any(recording.simulated for recording in recordings),
        }
    )
