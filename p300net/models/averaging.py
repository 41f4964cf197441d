"""The moving average of a network's weights."""

from typing import Any

import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from torch import Tensor


class MovingAverage(Callback):
    """The network holds the average from the end of a training epoch, or the start of validation, to the next step.

    So that is what is validated, and what a fit leaves. A checkpoint has the average as the network's weights, and
    the last step's as this callback's state. The average starts afresh, as a plain mean, with each of the network's
    stages. Lightning's own `WeightAveraging` does not, and leaves the average out of a checkpoint of weights only.
    """

    def __init__(self) -> None:
        self._forget()

    def _forget(self) -> None:
        self._names: list[str] = []
        self._live: list[Tensor] = []  #: the network's own, during a fit
        self._aside: list[
            Tensor
        ] = []  #: whichever the network does not hold: the average, or the last step's
        self._holds_average, self._n_steps = False, 0
        self._stage: object = None

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        self._forget()

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        tensors = pl_module.state_dict(keep_vars=True)
        self._names = [name for name, tensor in tensors.items() if tensor.is_floating_point()]
        self._live = [tensors[name] for name in self._names]
        self._aside = [
            tensor.detach().to(pl_module.device, copy=True) for tensor in self._aside or self._live
        ]

    def on_train_batch_start(self, trainer: Trainer, pl_module: LightningModule, *_: Any) -> None:
        if pl_module.stage != self._stage:
            self._holds_average, self._n_steps, self._stage = False, 0, pl_module.stage
        self._hold(average=False)

    @torch.no_grad()
    def on_train_batch_end(self, trainer: Trainer, pl_module: LightningModule, *_: Any) -> None:
        self._n_steps += 1
        torch._foreach_lerp_(
            self._aside, self._live, max(1 - pl_module.hparams["averaging"], 1 / self._n_steps)
        )

    def on_validation_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._hold(average=True)

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._hold(average=True)

    def _hold(self, average: bool) -> None:
        if self._live and self._n_steps and average != self._holds_average:
            held = [tensor.detach().clone() for tensor in self._live]
            with torch.no_grad():
                torch._foreach_copy_(self._live, self._aside)
            self._aside, self._holds_average = held, average

    def average(self) -> dict[str, Tensor]:
        """By name; or nothing, if the network holds it."""
        pending = self._n_steps and not self._holds_average
        return dict(zip(self._names, self._aside, strict=True)) if pending else {}

    def state_dict(self) -> dict[str, Any]:
        last = self._aside if self._holds_average else [tensor.detach() for tensor in self._live]
        return {"last": last, "n_steps": self._n_steps, "stage": self._stage}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._aside, self._n_steps, self._stage = (state_dict[key] for key in ("last", "n_steps", "stage"))
        self._holds_average = True
