"""A run's folder: claiming it, resuming in it, and filling it."""

import hashlib
import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import Timeout

from p300net.config import CUSTOM, Config
from p300net.decoding.detector import MODEL_FILE
from p300net.decoding.metadata import ModelInfo
from p300net.errors import InputError
from p300net.files import move_over
from p300net.recording import Recording
from p300net.scratch import temporary_lock
from p300net.training.checkpoint import CHECKPOINT_FILE, Checkpoint
from p300net.training.curves import CURVES_PICTURE, CURVES_TABLE, save_curves
from p300net.training.ddp.launch import leading
from p300net.training.export import export
from p300net.training.loggers import LOGS_FOLDER, check_logger
from p300net.training.pipeline import Progress, fit_detector
from p300net.training.pool import Pool
from p300net.training.saved_config import saved_config
from p300net.training.unused_settings import refuse_requested, unused_by_config

CONFIG_FILE = "config.yaml"
UNFINISHED = "unfinished"
_IDENTITY = "identity"
_LOCK_FILE = ".lock"
_RESULTS = (CONFIG_FILE, CURVES_TABLE, CURVES_PICTURE, CHECKPOINT_FILE, MODEL_FILE)
_EXPORT_SHARE = 0.2
#: The version of the files in an unfinished run. One of another version cannot be resumed.
_LAYOUT = "2:"
_log = logging.getLogger(__name__)


def train(
    recordings: Sequence[Recording],
    config: Config,
    folder: Path,
    *,
    init: Checkpoint | None = None,
    resume: bool = False,
    overwrite: bool = False,
    devices: int = 1,
    unlabelled: Sequence[Recording] = (),
    pool: Pool | None = None,
    logger: str | None = None,
    progress: Progress = lambda _: None,
) -> ModelInfo:
    """Train into `folder`. Results are made aside and moved in last, so a failure costs no earlier run."""
    check_logger(logger)
    refuse_requested(config, unused_by_config(config, fine_tuning=init is not None))
    if not config.networks and (logger or devices != 1):
        option = f"--logger {logger}" if logger else f"--devices {devices}"
        raise InputError(f"{option} is for networks, but the model is {config.model}. Leave it out.")
    if CUSTOM in config.members:
        config.custom.load()
    with locked_folder(folder):
        with leading(devices):
            work = _claim(folder, _identity([*recordings, *unlabelled], config, init), resume, overwrite)
            if resume:
                _log.info(f"Resuming the run in {folder}.")
            try:
                trained = fit_detector(
                    recordings,
                    config,
                    work,
                    lambda done: progress((1 - _EXPORT_SHARE) * done),
                    init,
                    unlabelled,
                    pool,
                    logger,
                )
            except InputError:
                if not resume:
                    shutil.rmtree(work)
                raise
        (work / CONFIG_FILE).write_text(
            saved_config(trained.checkpoint.config, trained.unused), encoding="utf-8"
        )
        if trained.curves:
            save_curves(trained.curves, work)
        trained.checkpoint.save(work / CHECKPOINT_FILE)
        export(trained.checkpoint, work)
        _move_results(work, folder)
    progress(1.0)
    return trained.checkpoint.info


@contextmanager
def locked_folder(folder: Path) -> Iterator[None]:
    """Keep other runs out of a run's folder. A folder that is created for the lock is removed if it stays empty."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out must be a folder, but {folder} is a file.")
    with ExitStack() as stack:
        if not folder.exists():
            stack.callback(_remove_if_empty, folder)
        try:
            stack.enter_context(temporary_lock(folder / _LOCK_FILE))
        except Timeout:
            raise InputError(
                f"{folder} is in use by another training or export. Wait for it to end, or choose another --out."
            ) from None
        yield


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _move_results(work: Path, folder: Path) -> None:
    for name in _RESULTS:
        if (work / name).exists():
            move_over(work / name, folder / name)
        else:
            (folder / name).unlink(missing_ok=True)  # The curves of an overwritten run.
    shutil.rmtree(folder / LOGS_FOLDER, ignore_errors=True)  # An overwritten run's.
    if (work / LOGS_FOLDER).exists():
        shutil.copytree(work / LOGS_FOLDER, folder / LOGS_FOLDER, dirs_exist_ok=True)
    shutil.rmtree(work, ignore_errors=True)  # The run is whole, even if another program holds a leftover.


def _identity(recordings: Sequence[Recording], config: Config, init: Checkpoint | None) -> str:
    digest = hashlib.sha256((config.identity() + (init.info.model_dump_json() if init else "")).encode())
    for recording in recordings:
        digest.update(
            repr((recording.channels, recording.fingerprints())).encode() + recording.flashes.target.tobytes()
        )
    return _LAYOUT + digest.hexdigest()


def check_folder(folder: Path, resume: bool, overwrite: bool) -> None:
    """Refuse a folder that cannot take the run, as far as that can be told before the files are read."""
    marker = folder / UNFINISHED / _IDENTITY
    if resume:
        if not marker.is_file():
            raise InputError(f"There is no unfinished run in {folder} to resume. Leave out --resume.")
        if not marker.read_text().startswith(_LAYOUT):
            raise InputError(
                f"The unfinished run in {folder} was started by another version of p300net, which trains "
                "differently. Finish it with that version, or start afresh with --overwrite."
            )
    elif not overwrite:
        if marker.is_file():
            raise InputError(
                f"{folder} holds an unfinished run. Go on with --resume, or replace it with --overwrite."
            )
        if taken := [name for name in (LOGS_FOLDER, *_RESULTS) if (folder / name).exists()]:
            raise InputError(
                f"{folder} already holds {taken[-1]}. Choose another --out, or replace it with --overwrite."
            )


def _claim(folder: Path, identity: str, resume: bool, overwrite: bool) -> Path:
    check_folder(folder, resume, overwrite)
    work = folder / UNFINISHED
    marker = work / _IDENTITY
    if resume:
        if marker.read_text() != identity:
            raise InputError(
                f"The unfinished run in {folder} was started with other data or settings, or other code. Repeat its "
                "command with --resume, or start afresh with --overwrite."
            )
        return work
    if marker.is_file():
        shutil.rmtree(work)
    work.mkdir(parents=True)
    marker.write_text(identity)
    return work
