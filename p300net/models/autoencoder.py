"""A network that first learns to reconstruct its input."""

from typing import Any

import torch
from torch import Tensor, nn

from p300net.models.base import Batch, Network, Stage, cross_entropy


class Autoencoder(Network):
    """A network that learns in two stages. A subclass needs `build_encoder` and `build_decoder`.

    First the encoder and a decoder learn to reconstruct epochs, with no labels; then the classifier learns on the
    latent. One `Trainer.fit` goes through both, and its `max_epochs` counts both. In the first stage `val_auc` stays
    at 0.5, early stopping waits, and `train_loss` is the reconstruction's. `val_reconstruction_loss` is logged too.
    A network whose classifier has been trained skips that stage, so a checkpoint can be fine-tuned.

    Parameters
    ----------
    n_chans : int
        Channels in an epoch.
    n_times : int
        Time points in an epoch.
    reconstruction_epochs : int
        Training epochs of the first stage. If the fit has no more than that, the stage gets half of them.
    freeze_encoder : bool
        Train only the classifier in the second stage.
    **settings : Any
        Those of `Network`.

    Attributes
    ----------
    decoder : torch.nn.Module
        What `build_decoder` gave. It is not exported.
    """

    def __init__(
        self,
        n_chans: int,
        n_times: int,
        *,
        reconstruction_epochs: int = 2,
        freeze_encoder: bool = False,
        **settings: Any,
    ) -> None:
        super().__init__(n_chans, n_times, **settings)
        self.decoder = self.build_decoder()
        self._classify_from = 0

    def build_decoder(self) -> nn.Module:
        """Make the layers that turn a latent back into an epoch. `latent_shape` is set by then.

        Returns
        -------
        torch.nn.Module
            From (batch, *latent_shape) to anything that reshapes to (batch, n_chans, n_times).
        """
        raise NotImplementedError(f"{type(self).__name__} must define build_decoder.")

    def reconstruct(self, epochs: Tensor) -> Tensor:
        """Encode and decode. Unless it is frozen, the encoder moves on from its decoder in the second stage.

        Parameters
        ----------
        epochs : torch.Tensor
            Scaled, (batch, n_chans, n_times).

        Returns
        -------
        torch.Tensor
            Of the same shape and unit.
        """
        return self.decoder(self.encoder(epochs)).reshape(epochs.shape)

    @property
    def stage(self) -> Stage:
        return "reconstruction" if self.current_epoch < self._classify_from else "classification"

    @property
    def untrained(self) -> bool:
        """Whether the classifier is as it was made, with an output layer of zeros."""
        *_, weight, _ = self.classifier.parameters()
        return not weight.any()

    def _resting(self) -> list[nn.Parameter]:
        if self.stage == "reconstruction":
            return [*self.classifier.parameters()]
        return [*self.decoder.parameters(), *(self.encoder.parameters() if self._frozen else ())]

    @property
    def _frozen(self) -> bool:
        return self.hparams["freeze_encoder"] and self.stage == "classification"

    def on_train_start(self) -> None:
        trainer, length = self.trainer, self.hparams["reconstruction_epochs"] * self.untrained
        limits = (trainer.max_epochs or 0, trainer.max_steps // trainer.num_training_batches)
        if (total := min((limit for limit in limits if limit >= 0), default=length + 1)) <= length:
            length = int(total) // 2
        self._classify_from = length
        if length:
            trainer.fit_loop.min_epochs = max(trainer.min_epochs or 0, length + 1)

    def on_train_batch_start(self, batch: Batch, batch_idx: int) -> None:
        if batch_idx == 0 and self.current_epoch == self._classify_from > 0:
            self.trainer.should_stop = False  # Whatever asked for that had seen no classifier yet.
            for optimizer in self.trainer.optimizers:
                optimizer.state.clear()

    def on_train_end(self) -> None:
        self._classify_from = 0

    def loss(self, batch: Batch) -> Tensor:
        if self.stage == "reconstruction":
            loss = self._reconstruction_loss(batch[0])
        elif self._frozen:
            with torch.no_grad():
                latent = self.encoder.eval()(batch[0])  # It keeps its batch statistics too.
            loss = cross_entropy(self.classifier(latent).squeeze(1), *batch[1:])
        else:
            loss = super().loss(batch)
        if self._trainer and self.trainer.world_size > 1:  # DDP waits for a gradient of every parameter.
            loss = loss + 0 * sum(parameter.sum() for parameter in self._resting())
        return loss

    def on_before_optimizer_step(self, optimizer: torch.optim.Optimizer) -> None:
        for parameter in self._resting():
            parameter.grad = None  # With a gradient of zero it would still decay.

    def validation_step(self, batch: Batch, batch_idx: int, dataloader_idx: int = 0) -> Tensor:
        if self.stage == "reconstruction":
            loss = self._reconstruction_loss(batch[0])
            self.log("val_reconstruction_loss", loss, batch_size=len(batch[0]), sync_dist=True)
        return super().validation_step(batch, batch_idx, dataloader_idx)

    def _reconstruction_loss(self, epochs: Tensor) -> Tensor:
        return nn.functional.mse_loss(self.reconstruct(epochs).float(), epochs.float())
