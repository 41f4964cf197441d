"""Running one network through Lightning, in a way that can be interrupted and resumed."""

import logging
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from lightning.pytorch.loggers import Logger

from p300net.files import replacing
from p300net.models.base import Network
from p300net.training.data import P300DataModule
from p300net.training.ddp import ranks
from p300net.training.loggers import make_logger
from p300net.training.monitor import Monitor

_SAVE_EVERY_SECONDS = 30


@dataclass(frozen=True)
class Job:
    """One fit's ties to its run. With a `folder`, it leaves there what is needed to resume it, and its logs."""

    name: str
    folder: Path | None = None
    report: Callable[[float], None] = lambda _: None  #: called with the share done
    logger: str | None = None


class _Seeder(Callback):
    """Seeds dropout by the training epoch and the rank, so that a resumed fit goes on exactly as an unbroken one."""

    def __init__(self, seed: int) -> None:
        self._seed = seed

    def on_train_batch_start(
        self, trainer: Trainer, pl_module: LightningModule, _: object, index: int
    ) -> None:
        if index == 0:
            place = [self._seed, trainer.current_epoch, trainer.global_rank]
            # torch.manual_seed also queues a call, with a stack trace, for each kind of device that is not in use.
            reseed = (
                torch.default_generator.manual_seed if pl_module.device.type == "cpu" else torch.manual_seed
            )
            reseed(int(np.random.SeedSequence(place).generate_state(1)[0]))


class _Interrupted(Exception):
    """Lightning turns KeyboardInterrupt into an exit, so Ctrl-C passes through it as this."""


class _Keeper(Callback):
    """After each epoch: report progress, and save on Ctrl-C or when the last save is old.

    A helper's keeper has no job, and does as the leader's decides.
    """

    def __init__(self, job: Job | None, checkpoint: Path | None) -> None:
        self._job, self._checkpoint = job, checkpoint
        self._saved_at = time.monotonic()
        self.interrupted = False

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        done = trainer.current_epoch + 1
        if self._job:
            self._job.report(done / (trainer.max_epochs or done))
        due = time.monotonic() - self._saved_at > _SAVE_EVERY_SECONDS
        trainer.should_stop, stopping, due = trainer.strategy.broadcast(
            (trainer.should_stop, self.interrupted, due)
        )
        if trainer.should_stop or done == trainer.max_epochs:
            return
        if self._checkpoint and (stopping or due):
            # Every rank must call `save_checkpoint`, but only the leader's call writes.
            with replacing(self._checkpoint) if self._job else nullcontext(self._checkpoint) as path:
                trainer.save_checkpoint(path, weights_only=False)
            self._saved_at = time.monotonic()
        if stopping:
            raise _Interrupted

    @contextmanager
    def deferring_ctrl_c(self) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        previous = signal.signal(signal.SIGINT, lambda *_: setattr(self, "interrupted", True))
        try:
            yield
        except _Interrupted:
            raise KeyboardInterrupt from None
        finally:
            signal.signal(signal.SIGINT, previous)


@contextmanager
def _quiet_lightning() -> Iterator[None]:
    """Silence its banners and its advice on loaders and frozen layers, which does not apply here."""
    loggers = [logging.getLogger(name) for name in ("lightning.pytorch", "lightning.fabric")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"lightning\..*")
            warnings.filterwarnings("ignore", message=r".*LeafSpec.*")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _fit(
    network: Network,
    data: P300DataModule,
    max_epochs: int,
    start: Path | None,
    callbacks: list[Callback],
    logger: Logger | None = None,
) -> None:
    settings, devices = data.config.training, ranks.on_this_machine()
    with _quiet_lightning():
        trainer = Trainer(
            accelerator=settings.accelerator,
            strategy="ddp" if ranks.size() > 1 else "auto",
            devices=devices,
            num_nodes=ranks.size() // devices,
            precision=settings.precision,
            max_epochs=max_epochs,
            callbacks=callbacks,
            logger=logger or False,
            plugins=[ranks.Environment()],
            limit_val_batches=None if data.scaled.held_out else 0,
            num_sanity_val_steps=0,
            enable_checkpointing=False,
            enable_progress_bar=False,
            enable_model_summary=False,
        )
        trainer.fit(network, datamodule=data, ckpt_path=start, weights_only=True)
    # The trainer lies in a reference cycle, and would keep the epochs in memory long after the fit.
    network.trainer = data.trainer = None
    network.zero_grad()
    vars(trainer).clear()


def run_fit(
    network: Network, data: P300DataModule, max_epochs: int, seed: int, monitor: Monitor, job: Job
) -> None:
    """Train, or pick up where the job's files left off."""
    finished = job.folder and job.folder / f"{job.name}.pt"
    checkpoint = job.folder and job.folder / f"{job.name}.ckpt"
    if finished and finished.exists():
        weights, measured = torch.load(finished, map_location="cpu", weights_only=True)
        network.load_state_dict(weights)
        monitor.load_state_dict(measured)
    else:
        keeper, seeder = _Keeper(job, checkpoint), _Seeder(seed)
        fit = partial(
            _fit, network, data, max_epochs, checkpoint if checkpoint and checkpoint.exists() else None
        )
        logger = make_logger(job.logger, job.folder, job.name) if job.logger and job.folder else None
        with keeper.deferring_ctrl_c():
            ranks.share(partial(fit, [seeder, _Keeper(None, checkpoint)]))
            fit([seeder, monitor, keeper], logger)
            if finished:
                with replacing(finished) as temporary:
                    torch.save((network.state_dict(), monitor.state_dict()), temporary)
        if keeper.interrupted:
            raise KeyboardInterrupt
    job.report(1.0)
