"""The functions behind `p300net.read`, `train`, `load` and the rest. Each imports only what it needs."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

if TYPE_CHECKING:
    from p300net.analysis.evaluation import Evaluation
    from p300net.analysis.windows import WindowChoice
    from p300net.decoding.blank import Model
    from p300net.decoding.detector import Detector
    from p300net.recording import Recording
    from p300net.spelling.offline import Decoded


def read(*sources: Any, **options: Any) -> list[Recording]:
    """Read paths, `moabb:` names, or MNE Raw and Epochs. Keywords are the command line's: `part`, `trials`, ..."""
    from p300net.io.dataset import read_dataset

    return read_dataset(sources, **options)


def simulate(text: str, seed: int = 0) -> list[Recording]:
    """Simulated EEG of a person spelling `text` on the checkerboard."""
    from p300net import simulation

    return [simulation.simulate(text, seed=seed)]


def split(recordings: Sequence[Recording]) -> tuple[list[Recording], list[Recording]]:
    """The first two thirds of the trials, and the last third."""
    from p300net.io.dataset import split_trials

    return split_trials(recordings)


def train(
    recordings: Sequence[Recording],
    out: str | Path,
    config: str | Path | None = None,
    *,
    init: str | Path | None = None,
    devices: int = 1,
    resume: bool = False,
    overwrite: bool = False,
    unlabelled: Sequence[Recording] = (),
    **settings: Any,
) -> Detector:
    """Train into the folder `out`, as the command does. Other keywords override the config: `model="cnn2d"`."""
    from p300net.config import load_config
    from p300net.decoding.detector import Detector
    from p300net.training import run
    from p300net.training.checkpoint import Checkpoint

    start = None if init is None else Checkpoint.load(init)
    resolved = load_config(config, start.config if start else None, **settings)
    run.train(
        recordings,
        resolved,
        Path(out),
        init=start,
        devices=devices,
        resume=resume,
        overwrite=overwrite,
        unlabelled=unlabelled,
    )
    return Detector.load(out)


@overload
def load(model: Literal["blank"]) -> Model: ...  # type: ignore[overload-overlap]
@overload
def load(model: str | Path) -> Detector: ...
def load(model: str | Path) -> Model:
    """Open a `model.onnx`, or a run's folder; or give "blank", which needs no calibration."""
    from p300net.decoding.blank import load_model

    return load_model(model)


def decode(detector: Model | str, recordings: Sequence[Recording], **options: Any) -> Decoded:
    """Spell, with a detector or "blank". The keywords: `repetitions`, `stop`, `language`, `own_text` and `adapt`."""
    from p300net.spelling import offline

    return offline.decode(detector, recordings, offline.DecodeOptions(**options))


def evaluate(detector: Model | str, recordings: Sequence[Recording], **options: Any) -> Evaluation:
    """Measure against the labels. The keywords are those of `decode`."""
    from p300net.analysis import evaluation
    from p300net.spelling.offline import DecodeOptions

    return evaluation.evaluate(detector, recordings, DecodeOptions(**options))


def rehearse(
    detector: Model | str,
    recordings: Sequence[Recording],
    sentences: Sequence[str],
    language: str | None = "en",
) -> dict[str, float | None]:
    """A simulation of a person's free typing, with the recordings' responses. It gives the command's figures."""
    from p300net.analysis.rehearsal.rehearsal import Rehearsal, Setup
    from p300net.analysis.rehearsal.user import typeable

    rehearsal = Rehearsal(detector, recordings, Setup({"language": language}))
    text = "\n".join([sentences] if isinstance(sentences, str) else sentences)
    return rehearsal.type(typeable(text, rehearsal.profile.keyboard.keys, "The text")).figures()


def choose_windows(
    recordings: Sequence[Recording], config: str | Path = "windows", measure: str = "f-score", **settings: Any
) -> WindowChoice:
    """Score the nine component windows, and select among them."""
    from p300net.analysis import windows
    from p300net.config import load_config

    return windows.choose_windows(recordings, load_config(config, **settings), measure)
