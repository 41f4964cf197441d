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

import torch
from lightning.pytorch import Callback, LightningModule, Trainer

from p300net.files import replacing
from p300net.models.base import Network
from p300net.training.batches import Batches
from p300net.training.ddp import ranks
from p300net.training.monitor import Monitor
from p300net.training.stepping import WholeEpochs

_SAVE_EVERY_SECONDS = 30


@dataclass(frozen=True)
class Stage:
    """One run of the optimiser. With a `folder`, it leaves there what is needed to resume it."""

    name: str
    max_epochs: int
    folder: Path | None
    report: Callable[[float], None]  #: called with the share done


class _Interrupted(Exception):
    """Lightning turns KeyboardInterrupt into an exit, so Ctrl-C passes through it as this."""


class _Keeper(Callback):
    """After each epoch: report progress, and save on Ctrl-C or when the last save is old.

    A helper's keeper has no stage, and does as the leader's decides.
    """

    def __init__(self, stage: Stage | None, checkpoint: Path | None) -> None:
        self._stage, self._checkpoint = stage, checkpoint
        self._saved_at = time.monotonic()
        self.interrupted = False

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        done = trainer.current_epoch + 1
        if self._stage:
            self._stage.report(done / self._stage.max_epochs)
        due = time.monotonic() - self._saved_at > _SAVE_EVERY_SECONDS
        trainer.should_stop, stopping, due = trainer.strategy.broadcast(
            (trainer.should_stop, self.interrupted, due)
        )
        if trainer.should_stop or done == trainer.max_epochs:
            return
        if self._checkpoint and (stopping or due):
            # Every rank must call `save_checkpoint`, but only the leader's call writes.
            with replacing(self._checkpoint) if self._stage else nullcontext(self._checkpoint) as path:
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


def _trainer(network: Network, max_epochs: int, callbacks: list[Callback]) -> Trainer:
    settings, devices = network.settings, ranks.on_this_machine()
    return Trainer(
        accelerator=settings.accelerator,
        strategy="ddp" if ranks.size() > 1 else "auto",
        devices=devices,
        num_nodes=ranks.size() // devices,
        precision=settings.precision,
        max_epochs=max_epochs,
        callbacks=callbacks,
        plugins=[ranks.Environment()],
        use_distributed_sampler=False,
        barebones=True,
    )


def _fit_as_helper(batches: Batches, max_epochs: int, checkpoint: Path | None, start: Path | None) -> None:
    with _quiet_lightning():
        trainer = _trainer(batches.network, max_epochs, [_Keeper(None, checkpoint)])
        trainer.fit(WholeEpochs(batches), ckpt_path=start, weights_only=True)


def run_stage(batches: Batches, monitor: Monitor, stage: Stage) -> None:
    """Train, or pick up where the stage's files left off. The network ends with its averaged weights."""
    finished = stage.folder and stage.folder / f"{stage.name}.pt"
    checkpoint = stage.folder and stage.folder / f"{stage.name}.ckpt"
    if finished and finished.exists():
        monitor.load_state_dict(torch.load(finished, map_location="cpu", weights_only=True))
    else:
        keeper = _Keeper(stage, checkpoint)
        start = checkpoint if checkpoint and checkpoint.exists() else None
        with _quiet_lightning(), keeper.deferring_ctrl_c():
            trainer = _trainer(batches.network, stage.max_epochs, [monitor, keeper])
            ranks.share(partial(_fit_as_helper, batches, stage.max_epochs, checkpoint, start))
            trainer.fit(WholeEpochs(batches, monitor.after_step), ckpt_path=start, weights_only=True)
            if finished:
                with replacing(finished) as temporary:
                    torch.save(monitor.state_dict(), temporary)
        if keeper.interrupted:
            raise KeyboardInterrupt
    batches.network.load_state_dict(monitor.averaged.state_dict())
    stage.report(1.0)
