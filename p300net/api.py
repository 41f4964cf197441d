"""The functions behind `p300net.read`, `train`, `load` and the rest. Each imports only what it needs."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

if TYPE_CHECKING:
    import torch

    from p300net.analysis.evaluation import Evaluation
    from p300net.analysis.windows import WindowChoice
    from p300net.decoding.blank import Model
    from p300net.decoding.detector import Detector
    from p300net.recording import Recording
    from p300net.spelling.offline import Decoded
    from p300net.training.data import P300DataModule


def read(*sources: Any, **options: Any) -> list[Recording]:
    """Read EEG and its flashes from files or MNE objects.

    Parameters
    ----------
    *sources : str or Path or mne.io.Raw or mne.Epochs or Recording
        Files, folders of them, names such as `"moabb:BNCI2014_009:1"`, or objects in memory. A file's format is
        found from its content. Epochs are taken to be filtered already.
    **options : Any
        Those below, for every source. Most files need none.

    Other Parameters
    ----------------
    trials : str
        The trials to keep, such as `"1-3,5"` or `"4-"`, counted from 1 and on through the files.
    text : str
        What was spelled in those trials, a key each. It replaces the files' labels.
    part : str
        `"train"` (the default) or `"test"`, where a file has both.
    rename : dict[str, str]
        New names for channels, by their old ones.
    rate : float
        The sampling rate in Hz.
    unit : str
        The unit of the file's numbers: `"V"`, `"mV"`, `"uV"` or `"nV"`.
    channel_names : tuple[str, ...]
        A few of the channels' own labels, to pick them; or a name for each EEG channel, or for every column. An
        empty name leaves one out.
    events : str
        The column, channel, stream or array that holds the events.
    target : tuple[str, ...]
        The events that are target flashes, such as `("2",)`.
    non_target : tuple[str, ...]
        The events that are the other flashes.
    ignore : tuple[str, ...]
        Events, or whole columns, channels or streams, that are no flashes. `"*"` stands for all that are left.
    trial_boundaries : str or int
        `"stated"` to trust the file's trial numbers or marks, `"pauses"` to use its pauses, or the number of
        flashes in a trial.
    grid : str
        The keyboard that the events' codes refer to: a size such as `"7x7"`, a name such as `"classic"`, or a
        YAML file.
    order : str
        Whether the codes count `"rows"` or `"columns"` first.
    stream : str
        The EEG stream, where there are several.
    signal : str
        The EEG array of a MATLAB or NumPy file.
    board : str
        The board that a BrainFlow dump is from.
    transpose : bool
        Whether a table has a row for each channel.
    clock_offset : float
        Seconds to add to the markers' timestamps, if they are on another clock.
    epoch_start : float
        Where an array's epochs start, in seconds from their flash. The default is 0.

    Returns
    -------
    list[Recording]
        One for each file, MOABB run or object, in order. One with none of the chosen `trials` is left out.

    Raises
    ------
    InputError
        If a source cannot be read, or an option is needed and missing, or would be ignored.
    """
    from p300net.io.dataset import read_dataset

    return read_dataset(sources, **options)


def simulate(text: str, seed: int = 0) -> list[Recording]:
    """Simulate the EEG of a person who spells on the 8x9 checkerboard, with five repetitions for each key.

    Parameters
    ----------
    text : str
        The keys to spell, a trial each, such as `"GREAT*QUICK"`.
    seed : int
        It decides the person, the noise and the order of the flashes.

    Returns
    -------
    list[Recording]
        One continuous, labelled recording, in a list as `read` gives it.

    Raises
    ------
    InputError
        If the keyboard lacks a key of `text`.
    """
    from p300net import simulation

    return [simulation.simulate(text, seed=seed)]


def split(recordings: Sequence[Recording]) -> tuple[list[Recording], list[Recording]]:
    """Hold out the last third of the trials, for testing.

    Parameters
    ----------
    recordings : Sequence[Recording]
        A data set, whose trials are counted on through the recordings.

    Returns
    -------
    train : list[Recording]
        The first two thirds of the trials.
    test : list[Recording]
        The rest, which is at least one trial.

    Raises
    ------
    InputError
        If there is only one trial.
    """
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
    logger: Literal["tensorboard", "csv"] | None = None,
    **settings: Any,
) -> Detector:
    """Train and calibrate a detector, and save the run, as `p300net train` does.

    Parameters
    ----------
    recordings : Sequence[Recording]
        EEG whose flashes are labelled as targets or not.
    out : str or Path
        The run's folder. It gets `model.onnx`, the checkpoint, the config, and a network's learning curves.
    config : str or Path, optional
        A shipped config's name or a YAML file, whose settings replace the defaults.
    init : str or Path, optional
        The folder of an earlier run to fine-tune, such as one on many people. Its settings are the defaults.
    devices : int
        The number of processes that train each network together, a GPU each where there are GPUs.
    resume : bool
        Go on with the unfinished run in `out`. The data and settings must be the same.
    overwrite : bool
        Replace the run in `out`. A finished one is kept until the new one is complete.
    unlabelled : Sequence[Recording]
        More EEG for an autoencoder's first stage, which needs no labels.
    logger : str, optional
        `"tensorboard"` or `"csv"`, to log each fit in `out/training_logs`.
    **settings : Any
        Overrides of the config, with a dict for a section: `model="cnn2d"`, `seed=1`, `filter={"high": 12}`.
        None is as null in a file: `heads=None` trains no heads.
        `model` may also be a class of your own: a `models.Network`, or any torch module that is made from `n_chans`
        and `n_times` and maps (batch, n_chans, n_times) to one logit or two.

    Returns
    -------
    Detector
        The exported model, as `load(out)` gives it.

    Raises
    ------
    InputError
        If a setting is wrong or cannot be applied, the labels are too few, or `out` holds a run that is not to be
        resumed or replaced.
    """
    from p300net.config import load_config
    from p300net.decoding.detector import Detector
    from p300net.training import run
    from p300net.training.checkpoint import Checkpoint

    start = None if init is None else Checkpoint.load(init, settings.get("model"))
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
        logger=logger,
    )
    return Detector.load(out)


def export(network: torch.nn.Module, data: P300DataModule, path: str | Path) -> Detector:
    """Calibrate a network that you have trained, and write the model file that `decode` and `serve` take.

    The file holds the data's filter, channels and scaling, the network, and a logistic calibration of its logits
    on the validation epochs. It is checked against torch before it is written. If those epochs also chose the
    checkpoint, the file's validation figures are a little hopeful.

    Parameters
    ----------
    network : torch.nn.Module
        A `models.Network`, or any module from (batch, n_chans, n_times) to one logit or two, non-target first.
        It is not changed.
    data : P300DataModule
        What it was trained on.
    path : str or Path
        A name that ends in `.onnx`, or a folder that exists, which gets `model.onnx`. A file there is replaced.

    Returns
    -------
    Detector
        The exported model, as `load(path)` gives it.

    Raises
    ------
    InputError
        If the network is untrained, does not fit the data, or cannot be expressed in ONNX.

    Warns
    -----
    InputWarning
        If it is at chance on the validation epochs.
    """
    from p300net.decoding.detector import Detector
    from p300net.training.export import export_network

    return Detector.load(export_network(network, data, Path(path)))


@overload
def load(model: Literal["blank"]) -> Model: ...  # type: ignore[overload-overlap]
@overload
def load(model: str | Path) -> Detector: ...
def load(model: str | Path) -> Model:
    """Open a trained model. This does not import torch.

    Parameters
    ----------
    model : str or Path
        A `model.onnx`, or a run's folder; or `"blank"`, which needs no calibration, unless a file or folder has
        that name.

    Returns
    -------
    Detector or Blank
        Either can be given to `decode`, `evaluate` and `rehearse`.

    Raises
    ------
    InputError
        If the file is missing or damaged, was not exported by p300net, or has a newer format.

    Warns
    -----
    InputWarning
        If the model's calibration was at chance.
    """
    from p300net.decoding.blank import load_model

    return load_model(model)


def decode(
    detector: Model | str,
    recordings: Sequence[Recording],
    *,
    repetitions: int | None = None,
    stop: float | None = None,
    language: str | None = None,
    own_text: str | Path | None = None,
    adapt: bool = False,
) -> Decoded:
    """Score every flash, and select a key for each trial. The labels are never read.

    A saved copy test is decoded as it was live, given its own model and no options, or the test's own options.

    Parameters
    ----------
    detector : Detector or Blank or str
        What `train` or `load` gave, or a name that `load` takes, such as `"blank"`.
    recordings : Sequence[Recording]
        The EEG, which is spelled as one text. Where the lit keys are unknown, flashes are only scored.
    repetitions : int, optional
        Use at most this many repetitions of each trial. The default is all.
    stop : float, optional
        End a trial as soon as one key has this probability, such as 0.95.
    language : str, optional
        Favour the keys that are likely in this language, such as `"en"`. By default all are equally likely.
    own_text : str or Path, optional
        A plain text file whose words are favoured.
    adapt : bool
        Keep learning from the selections, with no labels. The detector is not changed. A blank start always learns.

    Returns
    -------
    Decoded
        The flashes' scores, the trials' selections and the text.

    Raises
    ------
    InputError
        If the channels do not suit the detector, or a blank start is given flashes whose lit keys are unknown.
    """
    from p300net.spelling import offline

    options = offline.DecodeOptions(repetitions, stop, language, Path(own_text) if own_text else None, adapt)
    return offline.decode(detector, recordings, options)


def evaluate(
    detector: Model | str,
    recordings: Sequence[Recording],
    *,
    repetitions: int | None = None,
    stop: float | None = None,
    language: str | None = None,
    own_text: str | Path | None = None,
    adapt: bool = False,
) -> Evaluation:
    """Decode as `decode` does, and measure the result against the labels.

    Parameters
    ----------
    detector : Detector or Blank or str
        What `train` or `load` gave, or a name that `load` takes, such as `"blank"`.
    recordings : Sequence[Recording]
        Labelled EEG that the detector was not trained on.
    repetitions : int, optional
        Use at most this many repetitions of each trial. The default is all.
    stop : float, optional
        End a trial as soon as one key has this probability, such as 0.95.
    language : str, optional
        Favour the keys that are likely in this language, such as `"en"`. By default all are equally likely.
    own_text : str or Path, optional
        A plain text file whose words are favoured.
    adapt : bool
        Keep learning from the selections, with no labels. The detector is not changed. A blank start always learns.

    Returns
    -------
    Evaluation
        Figures for single flashes, and for keys where those are known.

    Raises
    ------
    InputError
        As `decode` does, and if the labels lack targets or non-targets.

    Warns
    -----
    InputWarning
        If the detector was trained on any of these trials.
    """
    from p300net.analysis import evaluation
    from p300net.spelling.offline import DecodeOptions

    options = DecodeOptions(repetitions, stop, language, Path(own_text) if own_text else None, adapt)
    return evaluation.evaluate(detector, recordings, options)


def rehearse(
    detector: Model | str,
    recordings: Sequence[Recording],
    sentences: Sequence[str],
    language: str | None = "en",
    search: float = 2.0,
) -> dict[str, float | None]:
    """Simulate a person's free typing, with responses drawn from their recordings, as `p300net rehearse` does.

    The simulated person takes the words that are offered, and mends every error.

    Parameters
    ----------
    detector : Detector or Blank or str
        What `train` or `load` gave, or a name that `load` takes, such as `"blank"`.
    recordings : Sequence[Recording]
        The person's labelled EEG, which the detector was not trained on.
    sentences : Sequence[str]
        What to type. Those that the keyboard cannot type are left out, with a warning.
    language : str or None
        The language of the predictions, or None for none.
    search : float
        The median seconds that the person takes to find a key. The default is an assumption.

    Returns
    -------
    dict[str, float | None]
        `characters_per_minute`, `flashes_per_character`, `selections_per_character`, and `wrong_selections` as
        a share of all selections. A figure is None where there is nothing to divide by.

    Raises
    ------
    InputError
        If no sentence can be typed, or `search` is not from 0 to 60.
    """
    from p300net.analysis.rehearsal.copying import typeable
    from p300net.analysis.rehearsal.rehearsal import Rehearsal, Setup
    from p300net.errors import InputError

    if not 0 <= search <= 60:
        raise InputError(f"search must be from 0 to 60 seconds, but is {search!r}.")
    rehearsal = Rehearsal(detector, recordings, Setup({"language": language}, search=search))
    text = "\n".join([sentences] if isinstance(sentences, str) else sentences)
    return rehearsal.type(typeable(text, rehearsal.profile.keyboard.keys, "The text")).figures()


def choose_windows(
    recordings: Sequence[Recording], config: str | Path = "windows", measure: str = "f-score", **settings: Any
) -> WindowChoice:
    """Score nine time windows named for ERP components, and choose among them by forward selection.

    Parameters
    ----------
    recordings : Sequence[Recording]
        Labelled EEG.
    config : str or Path
        A shipped config's name or a YAML file. Its model must be a classical one on time samples.
    measure : str
        What to maximise: `"f-score"`, or `"pcc"`, the share of the targets that are detected.
    **settings : Any
        Overrides of the config, as in `train`.

    Returns
    -------
    WindowChoice
        Each window's score, the selected ones, and what selecting gains on unseen trials.

    Raises
    ------
    InputError
        If the model is a network or the ensemble, the config has band power or a baseline, or a setting cannot be
        applied.
    """
    from p300net.analysis import windows
    from p300net.config import load_config
    from p300net.training.unused_settings import enforce, unused_by_config, unused_by_windows

    resolved = load_config(config, **settings)
    enforce(resolved, [*unused_by_config(resolved), *unused_by_windows(resolved, recordings)])
    return windows.choose_windows(recordings, resolved, measure)
