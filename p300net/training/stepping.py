"""Handing Lightning a whole training epoch at a time.

Its hooks cost about a millisecond a batch, a third of what a step of these networks takes. Under DDP it
also makes the host wait for the GPU before every batch.
"""

from collections.abc import Callable

import torch
from lightning.pytorch import LightningModule

from p300net.training.batches import Batches


class WholeEpochs(LightningModule):
    """Takes all of an epoch's steps in one `training_step`. Devices, precision and DDP remain Lightning's."""

    def __init__(self, batches: Batches, after_step: Callable[[int], None] = lambda _: None) -> None:
        """`after_step` gets the number of steps taken so far."""
        super().__init__()
        self.automatic_optimization = False
        self.network, self._batches, self._after_step = batches.network, batches, after_step

    def train_dataloader(self) -> list[int]:
        return [0]

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return self.network.configure_optimizers()

    def training_step(self, batch: int) -> None:
        optimiser, number = self.optimizers(), self.current_epoch
        assert not isinstance(optimiser, list)
        for index, own in enumerate(self._batches.epoch(number)):
            optimiser.zero_grad()
            self.manual_backward(self.network.training_step(own, index))
            optimiser.step()
            torch.clear_autocast_cache()  # Else mixed precision would go on using the weights of the first step.
            self._after_step(number * len(self._batches) + index + 1)

    def on_train_end(self) -> None:
        """The trainer lies in a reference cycle, and would keep the epochs in memory long after the fit."""
        del self._batches, self._after_step
