"""A trained model on ONNX Runtime."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import onnxruntime

from p300net.decoding.extractor import EpochExtractor
from p300net.decoding.metadata import METADATA_KEY, ModelInfo
from p300net.errors import InputError, first_line, warn
from p300net.preprocessing.epochs import usable
from p300net.preprocessing.scaling import MAD_TO_SD, remove_baseline
from p300net.recording import Floats, Recording

MODEL_FILE = "model.onnx"
OUTPUTS = ["llr", "verdicts"]
_BATCH = 1024
_MISFIT = 3


def open_session(model: bytes) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    # The graphs are so small that a thread pool costs more than it gives.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


class Detector:
    """Turns the EEG after a flash into a log-likelihood ratio: target against non-target.

    It is a trained model on ONNX Runtime. Get one from `train` or `load`.

    Attributes
    ----------
    info : ModelInfo
        Its channels, filter, scaling and held-out results.
    times : ndarray of float, shape (times,)
        An epoch's time points, in seconds after the flash.
    data : bytes
        The contents of `model.onnx`.
    """

    def __init__(self, model: bytes, source: str) -> None:
        remedy = "Rebuild it with 'p300net export DIR', or train again."
        try:
            self._session = open_session(model)
            metadata = self._session.get_modelmeta().custom_metadata_map
            if METADATA_KEY not in metadata:
                raise InputError(f"{source} is an ONNX file, but not one that p300net exported. {remedy}")
            self.info = ModelInfo.parse(metadata[METADATA_KEY], source)
            probes = self.info.probe(len(self.info.probe_scores))
            found = np.append(self.score(probes), self.verdicts(probes)[1] if self.info.horizons else [])
            expected = self.info.probe_scores + self.info.probe_verdicts
            sound = np.allclose(found, expected, rtol=0.001, atol=0.01)
        except InputError:
            raise
        except Exception as error:  # ONNX Runtime's errors have no common base of their own.
            raise InputError(
                f"{source} is damaged, or not a model ({first_line(error)}). {remedy}"
            ) from error
        if not sound:
            raise InputError(
                f"{source} is damaged: it no longer gives the scores that it was saved with. {remedy}"
            )
        self.times, self.data = np.array(self.info.times), model
        self.extractor = EpochExtractor.of(self.info)

    @classmethod
    def load(cls, path: str | Path) -> Detector:
        """Open a model file, or the one in a run's folder."""
        file = Path(path) / MODEL_FILE if Path(path).is_dir() else Path(path)
        if not file.is_file():
            raise InputError(f"There is no model at {file}. Make one with 'p300net train FILE --out DIR'.")
        detector = cls(file.read_bytes(), str(file))
        if detector.info.validation.quality == "chance":
            warn(
                f"The calibration of {file} was at chance, so the model alone can only guess. "
                "Calibrate again, or use --adapt."
            )
        return detector

    def score(self, epochs: Floats) -> Floats:
        """Score epochs with the bare graph. Unlike `decode`, this rebuilds no faulty channel.

        Parameters
        ----------
        epochs : ndarray of float, shape (epochs, channels, times)
            Filtered but unscaled EEG in the calibration's unit, as the method `epochs` gives it.

        Returns
        -------
        ndarray of float, shape (epochs,)
            Log-likelihood ratios in nats, without the base rate: above 0 favours a target. NaN where a channel is NaN.
        """
        if len(epochs) == 1 and not np.isnan(epochs[0, :, 0].sum()):  # The live case, spared the bookkeeping.
            return self._run(epochs)[0].astype(np.float64)
        scores = np.empty(len(epochs))
        for start in range(0, len(epochs), _BATCH):
            scores[start : start + _BATCH] = self._run(epochs[start : start + _BATCH])[0]
        scores[~usable(epochs)] = np.nan
        return scores

    def verdicts(self, epochs: Floats) -> tuple[Floats, Floats]:
        """Score sound epochs, and give their verdicts too.

        Parameters
        ----------
        epochs : ndarray of float, shape (epochs, channels, times)
            As for `score`. For an early horizon, time points that are still to come may repeat the latest one.

        Returns
        -------
        scores : ndarray of float, shape (epochs,)
            As from `score`.
        verdicts : ndarray of float, shape (epochs, horizons, classes)
            At each of `info.horizons`, the log-likelihood ratio of a target against a flash far from the gaze. If the
            calibration's layout was known, those of a neighbour above, below, left and right follow. A model with no
            `horizons` has only its score here.
        """
        scores, *more = self._run(epochs)
        return scores, more[0] if more else scores[:, None, None]

    def _run(self, epochs: Floats) -> list[Floats]:
        return self._session.run(None, {"epochs": np.ascontiguousarray(epochs, dtype=np.float32)})

    def epochs(self, recording: Recording) -> Floats:
        """Filter a recording and cut its epochs as this model needs them.

        Parameters
        ----------
        recording : Recording
            EEG with the model's channels, in any order.

        Returns
        -------
        ndarray of float, shape (flashes, channels, times)
            In the recording's unit, on `info.channels` and at `times`. A channel of an epoch is NaN where it is
            cut off, faulty or absent.

        Raises
        ------
        InputError
            If the recording's channels cannot be matched to the model's.

        Warns
        -----
        InputWarning
            If the signal is over three times the size of the calibration's, or under a third of it.
        """
        epochs = self.extractor.epochs(recording)
        if problem := self.misfit(epochs):
            warn(problem)
        return self.extractor.narrowed(epochs)

    def misfit(self, epochs: Floats) -> str | None:
        """Why the model does not fit these epochs, wide or not, if they are plainly unlike its calibration's."""
        scaler, sample = self.info.scaler(), epochs[:: max(1, len(epochs) // 200)]
        sample = sample if sample.shape[2] == len(self.times) else self.extractor.narrowed(sample)
        sample = remove_baseline(sample, scaler.baseline) - scaler.centre
        # Channel by channel, so that a bad electrode or two do not pass for another amplifier.
        sizes = np.abs(sample) / np.sqrt(self.info.usual_noise()[0].diagonal())[:, None]
        if np.isnan(sizes).all():
            return None
        size = MAD_TO_SD * float(np.nanmedian(sizes))
        if 1 / _MISFIT < size < _MISFIT:
            return None
        return (
            f"The model does not fit this signal, which is {size:.2g} times the size of its calibration's. "
            "Check the unit, the reference and the electrodes, or calibrate on this amplifier."
        )
