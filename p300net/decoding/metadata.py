"""What `model.onnx` says about itself, stored as JSON under the metadata key `p300net`."""

from __future__ import annotations

import json
from typing import Literal

import numpy as np
from pydantic import BaseModel

from p300net.config import FilterConfig, ScalingConfig, load_config
from p300net.errors import InputError
from p300net.preprocessing.scaling import Scaler, baseline_weights
from p300net.recording import Floats

METADATA_KEY = "p300net"
FORMAT_VERSION = 1

HeldOut = Literal["files", "trials", "stretches of time"]


class Validation(BaseModel):
    """How the detector did on the parts of the calibration that were held out.

    Attributes
    ----------
    auc : float
        The area under the ROC curve of single flashes.
    held_out : str
        What was held out whole: `"files"`, `"trials"` or `"stretches of time"`.
    n_epochs : int
        The number of epochs that were scored.
    n_targets : int
        How many of those were targets.
    quality : str
        `"chance"`, `"weak"`, `"fair"`, `"good"` or `"excellent"`.
    expected_accuracy : list[float]
        The forecast share of keys right after 1, 2, ... repetitions; empty if the keys were unknown.
    summary : str
        The result in words.
    """

    auc: float
    held_out: HeldOut
    n_epochs: int
    n_targets: int
    quality: Literal["chance", "weak", "fair", "good", "excellent"]
    expected_accuracy: list[float]
    summary: str


class Votes(BaseModel):
    """Hard decisions: a score above `above` is a vote. Each decision counts by its held-out likelihood ratio,
    which ranks keys as a majority does, and keeps their probabilities honest."""

    above: float
    yes: float
    no: float


class Horizon(BaseModel):
    """A row of the output `verdicts`, which reads the epoch up to `until` seconds after the flash.

    `separations[i][j]` is how much higher ratio i is for class j than for other flashes, and also the covariance of
    ratios i and j. Targets come first, and then any neighbours: above, below, left and right.
    """

    until: float
    separations: list[list[float]]


class ModelInfo(BaseModel):
    """What a model file says about itself: a detector's `info`.

    Attributes
    ----------
    format_version : int
        The version of the file's format.
    model : str
        The model's name, such as `"cnn2d"`.
    channels : list[str]
        The input's channels, in order.
    filter : FilterConfig or None
        The band-pass that training applied before the graph, with its edges `low` and `high` in Hz. None if the
        model was trained on stored epochs, which p300net does not filter.
    times : list[float]
        The input's time points, in seconds after the flash.
    scaling : ScalingConfig
        The settings of the scaling, which is inside the graph.
    centre : list[float]
        What the scaling takes from each channel, in the calibration's unit.
    matrix : list[list[float]]
        What it then multiplies by, of shape (channels, channels).
    discount : float
        The power on each flash's likelihood, since epochs overlap.
    separation : float
        The mean held-out score of targets less that of non-targets.
    votes : Votes or None
        The threshold and weights, if keys are selected by hard decisions.
    validation : Validation
        The held-out results.
    trained_on : list[str]
        A hash of each calibration trial, by which `evaluate` recognises them.
    simulated : bool
        Whether the calibration was simulated.
    model_labelled : bool
        Whether the calibration's keys were the learner's guesses.
    noise : list[list[float]] or None
        The channels' usual covariance, of shape (channels, channels).
    many_caps : bool
        Whether it was trained on files that lack some of its channels.
    horizons : list[Horizon]
        What each row of the output `verdicts` reads and how well it separates; empty if there is no such output.
    probe_scores : list[float]
        The scores of fixed inputs, by which damaged weights are noticed.
    probe_verdicts : list[float]
        Their `verdicts`, flattened, likewise.
    """

    format_version: int = FORMAT_VERSION
    model: str
    channels: list[str]
    filter: FilterConfig | None
    times: list[float]
    scaling: ScalingConfig
    centre: list[float]
    matrix: list[list[float]]
    discount: float
    separation: float
    votes: Votes | None
    validation: Validation
    trained_on: list[str]
    simulated: bool
    model_labelled: bool = False
    noise: list[list[float]] | None = None
    many_caps: bool = False
    horizons: list[Horizon] = []
    probe_scores: list[float] = []
    probe_verdicts: list[float] = []

    @classmethod
    def parse(cls, text: str, source: str) -> ModelInfo:
        fields = json.loads(text)
        if fields["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{source} has format version {fields['format_version']}, but this p300net reads up to "
                f"{FORMAT_VERSION}. Upgrade p300net."
            )
        return cls.model_validate(fields)

    def band_pass(self) -> FilterConfig:
        """The filter for continuous EEG: that of the training, or else the default one."""
        return self.filter or load_config().filter

    def scaler(self) -> Scaler:
        """The scaling that the graph applies."""
        centre, matrix = np.array(self.centre, np.float32)[:, None], np.array(self.matrix, np.float32)
        return Scaler(
            baseline_weights(self.scaling, np.array(self.times)), centre, matrix, self.scaling.limit
        )

    def usual_noise(self) -> tuple[Floats, bool]:
        """The channels' covariance, and whether it has their correlations."""
        return (np.array(self.noise), True) if self.noise else self.scaler().covariance(self.scaling)

    def probe(self, count: int) -> Floats:
        """Epochs of about the calibration's size that are the same on every machine."""
        shape = (count, len(self.channels), len(self.times))
        pattern = 1.5 * np.sin(np.arange(np.prod(shape), dtype=np.float64) ** 2 % 100_003).reshape(shape)
        return (np.linalg.inv(self.matrix) @ pattern + np.array(self.centre)[:, None]).astype(np.float32)
