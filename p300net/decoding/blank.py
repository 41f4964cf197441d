"""`blank`: the model that has had no calibration and has no weights."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from p300net.config import Config, load_config
from p300net.decoding.detector import Detector
from p300net.decoding.extractor import EpochExtractor, horizons_of
from p300net.decoding.other_caps import for_cap
from p300net.errors import InputError, warn
from p300net.preprocessing.epochs import epoch_times
from p300net.recording import Floats, Recording

BLANK = "blank"


@dataclass(frozen=True)
class Blank:
    """A start with no calibration and no weights, as `load("blank")` gives it.

    It takes the channels of the first signal that it meets, and learns the rest while the person types, from which
    keys each flash lit. Each call of `decode`, `evaluate` or `rehearse` learns afresh.
    """

    suited: EpochExtractor | None = None

    @classmethod
    def for_signal(
        cls, config: Config, channels: Sequence[str], sfreq: float, recordings: Sequence[Recording] = ()
    ) -> Blank:
        band = config.filter.model_copy(update={"high": min(config.filter.high, 0.4 * sfreq)})
        return cls(
            EpochExtractor(list(channels), band, epoch_times(config.epoch, recordings), horizons_of(config))
        )

    @property
    def extractor(self) -> EpochExtractor:
        assert self.suited is not None
        return self.suited

    def epochs(self, recording: Recording) -> Floats:
        extractor = suited_to(self, [recording]).extractor
        return extractor.narrowed(extractor.epochs(recording))


Model = Detector | Blank


def load_model(name: str | Path) -> Model:
    """A model file or a run's folder; or the word `blank`, unless there is one of that name."""
    return Blank() if str(name) == BLANK and not Path(name).exists() else Detector.load(name)


def wide_epochs(model: Model, recording: Recording) -> Floats:
    """As the decoder reads them, for a model that is suited to the recording."""
    epochs = model.extractor.epochs(recording)
    if isinstance(model, Detector) and (problem := model.misfit(epochs)):
        warn(problem)
    return epochs


def suited_to(model: Model | str | Path, recordings: Sequence[Recording], adapts: bool = False) -> Model:
    if isinstance(model, str | Path):
        model = load_model(model)
    if isinstance(model, Detector):
        return for_cap(model, recordings[0].channels, recordings[0].name, adapts) if recordings else model
    if keyless := [recording.name for recording in recordings if not recording.flashes.keys]:
        raise InputError(
            f"'{BLANK}' learns from which keys each flash lit, and {keyless[0]} does not say. Add a 'lit' column "
            "to its flash table, or train a model on its labels."
        )
    if model.suited:
        return model
    slowest = min(recording.sfreq for recording in recordings)
    return Blank.for_signal(load_config(), recordings[0].channels, slowest, recordings)
