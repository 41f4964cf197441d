"""The detector as a scikit-learn classifier of epochs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from p300net.config import Config, load_config
from p300net.errors import InputError
from p300net.preprocessing.epochs import extract_epochs, usable
from p300net.recording import Flashes, Floats, Recording
from p300net.training.monitor import predict
from p300net.training.pipeline import fit_detector
from p300net.training.unused_settings import enforce, unused_by_estimator

#: The signal, its channels, its rate and the time of its first sample.
_Unpacked = tuple[Floats, tuple[str, ...], float, float]


class P300Classifier(ClassifierMixin, BaseEstimator):
    """Any p300net model, for `cross_val_score`, pipelines and MOABB.

    `X` is MNE Epochs, or an array (epochs, channels, times) in any unit. It must be band-passed already,
    and in the order of recording. `y` has two classes, of which the rarer is taken to be the targets.

    Parameters
    ----------
    model : str or type, optional
        A model's name, or a network's class as `p300net.train` takes it. By default the config's, which by default
        is the ensemble.
    config : str or Path, optional
        A shipped config's name, or a YAML file.
    sfreq : float, optional
        An array's rate in Hz. Without it, the array is taken to span the config's epoch, 0 to 0.8 s.
    tmin : float
        The time of an array's first sample in seconds after the flash, which needs `sfreq`.
    settings : Mapping, optional
        Overrides of the config, such as `{"training": {"max_epochs": 20}}`. One that cannot be applied is refused,
        such as `filter`, `heads` or `votes`.
    random_state : int, optional
        The seed. By default the config's.

    Attributes
    ----------
    classes_ : numpy.ndarray
        The two classes, sorted. Scores are for the second.
    validation_auc_ : float
        The AUC on the parts of `X` that `fit` held out.
    """

    def __init__(
        self,
        model: str | type | None = None,
        *,
        config: str | Path | None = None,
        sfreq: float | None = None,
        tmin: float = 0.0,
        settings: Mapping[str, Any] | None = None,
        random_state: int | None = None,
    ) -> None:
        self.model, self.config, self.sfreq, self.tmin = model, config, sfreq, tmin
        self.settings, self.random_state = settings, random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Early stopping and calibration hold out whole `groups` (trials or runs), or else stretches of time."""
        self._config = self._resolve_config()
        for name, values in (("y", y), ("groups", y if groups is None else groups)):
            if np.shape(values) != (len(X),):
                raise InputError(
                    f"{name} needs a value for each of {len(X)} epochs, but has shape {np.shape(values)}."
                )
        classes, indices, counts = np.unique(y, return_inverse=True, return_counts=True)
        if len(classes) != 2:
            raise InputError(f"y must have two classes, targets and non-targets, but has {len(classes)}.")
        rarer = int(counts[1] <= counts[0])
        recording = self._recording(X, groups, indices == rarer)
        self._fitted = fit_detector([recording], self._config).checkpoint
        self._shape, self._sign = recording.signal.shape[1:], 2 * rarer - 1
        self._log_prior_odds = float(np.log(counts[1] / counts[0]))
        self.classes_, self.validation_auc_ = classes, self._fitted.info.validation.auc
        return self

    def decision_function(self, X: Any) -> Floats:
        """The log odds of the second class. An epoch that is flat or NaN gets the prior odds, with a warning."""
        check_is_fitted(self)
        recording, info = self._recording(X), self._fitted.info
        if isinstance(X, np.ndarray) and recording.signal.shape[1:] != self._shape:
            raise InputError(
                f"The model was fitted on (channels, times) {self._shape}, but X has {recording.signal.shape[1:]}."
            )
        epochs = extract_epochs(recording, info.channels, info.band_pass(), np.array(info.times))
        llr, sound = np.zeros(len(epochs)), usable(epochs)
        llr[sound] = predict(self._fitted.graph, epochs[sound])
        return self._sign * llr + self._log_prior_odds

    def predict_proba(self, X: Any) -> Floats:
        return expit(np.outer(self.decision_function(X), [-1, 1]))

    def predict(self, X: Any) -> np.ndarray:
        is_second = self.decision_function(X) > 0
        return self.classes_[is_second.astype(int)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.input_tags.allow_nan, tags.classifier_tags.multi_class = True, False
        return tags

    def _resolve_config(self) -> Config:
        overrides = dict(self.settings or {})
        for parameter, name in (("model", "model"), ("random_state", "seed")):
            value = getattr(self, parameter)
            if value is None:
                continue
            if overrides.get(name) not in (None, value):
                raise InputError(
                    f"settings has {name} {overrides[name]!r}, but {parameter} is {value!r}. Give only one of them."
                )
            overrides[name] = value
        config = load_config(self.config, **overrides)
        enforce(config, unused_by_estimator(config))
        return config

    def _recording(self, X: Any, groups: Any = None, target: Any = None) -> Recording:
        parts = X if isinstance(X, list) else [X]  # scikit-learn splits Epochs into a list of them.
        unpacked = (
            _from_mne(parts) if parts and hasattr(parts[0], "get_data") else self._from_array(np.asarray(X))
        )
        signal, channels, rate, start = unpacked
        if self.sfreq is not None and not np.isclose(self.sfreq, rate):
            raise InputError(
                f"sfreq is {self.sfreq:g}, but X is at {rate:g} Hz. Correct it, or leave it out."
            )
        if self.tmin and abs(self.tmin - start) > 1 / rate:
            raise InputError(
                f"tmin is {self.tmin:g}, but X is taken to start at {start:g} s. "
                "For an array, give sfreq too. For MNE Epochs, leave tmin out."
            )
        trial = np.ones(len(signal)) if groups is None else groups
        flashes = Flashes.build(np.full(len(signal), np.nan), trial=trial, target=target)
        times = start + np.arange(signal.shape[2]) / rate
        return Recording("X", signal.astype(np.float32), rate, channels, flashes, times)

    def _from_array(self, signal: Floats) -> _Unpacked:
        if signal.ndim != 3 or signal.shape[2] < 2 or not signal.size:
            raise InputError(f"X must be (epochs, channels, times), but has shape {signal.shape}.")
        channels, span = tuple(f"ch{number + 1}" for number in range(signal.shape[1])), self._config.epoch
        if self.sfreq:
            return signal, channels, self.sfreq, self.tmin
        return signal, channels, signal.shape[2] / (span.stop - span.start), span.start


def _from_mne(parts: list[Any]) -> _Unpacked:
    info = parts[0].info
    kinds = zip(info.ch_names, info.get_channel_types(), strict=True)
    channels = [name for name, kind in kinds if kind == "eeg" and name not in info["bads"]]
    if not channels:
        raise InputError(f"None of the channels of X ({', '.join(info.ch_names)}) is good EEG.")
    signal = np.concatenate([part.get_data(channels) for part in parts])
    return signal, tuple(channels), info["sfreq"], parts[0].tmin
