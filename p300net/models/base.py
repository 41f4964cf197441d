"""The Lightning module that every network is."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import torch
from lightning.pytorch import Callback, LightningModule
from torch import Tensor, nn

from p300net.errors import InputError
from p300net.metrics import balanced_figures
from p300net.models.averaging import MovingAverage
from p300net.models.layers import Dropout

#: Scaled epochs, their labels, and perhaps their weights in the loss.
Batch = Sequence[Tensor]
Stage = Literal["reconstruction", "classification"]


def cross_entropy(logits: Tensor, labels: Tensor, weights: Tensor | None = None) -> Tensor:
    return nn.functional.binary_cross_entropy_with_logits(logits.float(), labels.float(), weights)


def check_sizes(**sizes: Any) -> None:
    """Each is None, a count, or a list of counts."""
    for name, size in sizes.items():
        if size is not None and not (np.asarray(size).dtype.kind in "iu" and np.min(size) >= 1):
            raise InputError(f"{name} takes whole numbers from 1, but is {size!r}.")


def _plain(value: Any) -> Any:
    """A NumPy number, as from a grid of settings, would be pickled, and the checkpoint then refused."""
    if type(value) in (list, tuple):
        return type(value)(map(_plain, value))
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


class Network(LightningModule):
    """An encoder, and a dense classifier on its flattened latent. A subclass needs only `build_encoder`.

    It maps scaled epochs, (batch, n_chans, n_times), to one logit each, (batch,). A batch is `(epochs, labels)`,
    with 1 for a target and 0 otherwise; in training, each example's weight in the loss may follow.

    Each training epoch logs `train_loss`, and `val_loss`, `val_accuracy` and `val_auc`; `Trainer.test` logs the
    same as `test_*`. Those losses and accuracies weigh the two classes equally. `Trainer.predict` gives logits.

    Parameters
    ----------
    n_chans : int
        Channels in an epoch.
    n_times : int
        Time points in an epoch.
    hidden : int, optional
        Units in a dense layer before the output. By default there is none.
    dropout : float
        The share of the latent that is dropped in training.
    learning_rate : float
        AdamW's step size.
    weight_decay : float
        AdamW's decay. It is strong, since a calibration has only a few hundred targets.
    averaging : float
        The decay, per batch, of a moving average of the weights, or 0 for none. The average is what is
        validated, saved and left in the network after `fit`.

    Attributes
    ----------
    encoder : torch.nn.Module
        What `build_encoder` gave.
    classifier : torch.nn.Module
        From the latent to a logit.
    latent_shape : torch.Size
        The shape of the encoder's output for one epoch.
    hparams : dict
        The arguments above and those of a subclass's `__init__`, as in `self.hparams.dropout`. Keep them to numbers,
        text, lists and dicts, since a checkpoint is loaded without unpickling code.

    Examples
    --------
    >>> class Small(Network):
    ...     def build_encoder(self):
    ...         return nn.Sequential(nn.Conv1d(self.n_chans, 16, 5), nn.BatchNorm1d(16), nn.ELU(), nn.AvgPool1d(2))
    >>> Small(8, 32)(torch.zeros(4, 8, 32)).shape
    torch.Size([4])
    """

    def __init__(
        self,
        n_chans: int,
        n_times: int,
        *,
        hidden: int | None = None,
        dropout: float = 0.5,
        learning_rate: float = 0.01,
        weight_decay: float = 1.0,
        averaging: float = 0.97,
    ) -> None:
        super().__init__()
        self.save_hyperparameters()
        self.hparams.update({name: _plain(value) for name, value in self.hparams.items()})
        check_sizes(n_chans=n_chans, n_times=n_times, hidden=hidden)
        for name, value in (("dropout", dropout), ("averaging", averaging)):
            if not 0 <= value < 1:
                raise InputError(f"{name} must be at least 0 and below 1, but is {value!r}.")
        self.n_chans, self.n_times = int(n_chans), int(n_times)
        self._losses: list[Tensor] = []
        self._scored: defaultdict[int, list[Tensor]] = defaultdict(list)  #: logits and labels, by loader
        self.encoder = self.build_encoder()
        with torch.no_grad():
            self.latent_shape = self.encoder.eval()(torch.zeros(2, n_chans, n_times)).shape[1:]
        self.classifier = self._build_classifier()
        self.train()

    def build_encoder(self) -> nn.Module:
        """Make the layers that turn epochs into a latent. `n_chans`, `n_times` and `hparams` are set by then.

        Returns
        -------
        torch.nn.Module
            From (batch, n_chans, n_times) to (batch, ...) of any shape.
        """
        raise NotImplementedError(f"{type(self).__name__} must define build_encoder.")

    def _build_classifier(self) -> nn.Module:
        size, hidden = self.latent_shape.numel(), self.hparams["hidden"]
        layers = [nn.Linear(size, hidden), nn.ReLU()] if hidden else []
        output = nn.Linear(hidden or size, 1)
        nn.init.zeros_(output.weight)
        return nn.Sequential(nn.Flatten(), Dropout(self.hparams["dropout"]), *layers, output)

    @property
    def stage(self) -> Stage:
        """What is being learnt: `"classification"`, or in an autoencoder's first stage `"reconstruction"`."""
        return "classification"

    def forward(self, epochs: Tensor) -> Tensor:
        """Score epochs.

        Parameters
        ----------
        epochs : torch.Tensor
            (batch, n_chans, n_times), scaled as `P300DataModule` does, in robust standard deviations.

        Returns
        -------
        torch.Tensor
            (batch,) logits, higher for targets. They are not calibrated: `p300net.export` does that.
        """
        return self.classifier(self.encoder(epochs)).squeeze(1)

    def loss(self, batch: Batch) -> Tensor:
        """What training minimises: the weighted cross-entropy. Override it for another.

        Parameters
        ----------
        batch : Sequence[torch.Tensor]
            Epochs (batch, n_chans, n_times), labels (batch,), and weights (batch,) if the loader gives them, as
            `P300DataModule` does.

        Returns
        -------
        torch.Tensor
            A scalar.
        """
        return cross_entropy(self(batch[0]), *batch[1:])

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        if batch_idx == 0:
            self._check(batch)
        loss = self.loss(batch)
        self._losses.append(loss.detach())  # Logging every step would add a twentieth to its time.
        return loss

    def on_train_epoch_end(self) -> None:
        losses, self._losses = self._losses, []
        if losses:
            self.log("train_loss", torch.stack(losses).mean(), prog_bar=True, sync_dist=True)

    def validation_step(self, batch: Batch, batch_idx: int, dataloader_idx: int = 0) -> Tensor:
        return self._score(batch, batch_idx, dataloader_idx)

    def on_validation_epoch_end(self) -> None:
        self._log_figures("val")

    def test_step(self, batch: Batch, batch_idx: int, dataloader_idx: int = 0) -> Tensor:
        return self._score(batch, batch_idx, dataloader_idx)

    def on_test_epoch_end(self) -> None:
        self._log_figures("test")

    def predict_step(self, batch: Batch | Tensor, batch_idx: int, dataloader_idx: int = 0) -> Tensor:
        return self(batch if isinstance(batch, Tensor) else batch[0]).float()

    def _check(self, batch: Batch) -> None:
        """Labels of 1 and 2, or -1 and 1, would otherwise train without complaint."""
        epochs, labels = batch[:2]
        if epochs.shape[1:] != (self.n_chans, self.n_times) or (epochs.dtype == torch.float64 != self.dtype):
            raise InputError(
                f"Epochs must be {self.dtype} of shape (batch, {self.n_chans}, {self.n_times}), but are "
                f"{epochs.dtype} of shape {tuple(epochs.shape)}."
            )
        low, high = float(labels.min()), float(labels.max())
        if low < 0 or high > 1:
            raise InputError(
                f"Labels must be 1 for a target and 0 otherwise, but run from {low:g} to {high:g}."
            )

    def _score(self, batch: Batch, batch_idx: int, loader: int) -> Tensor:
        if batch_idx == 0:
            self._check(batch)
        logits = self(batch[0]).float()
        self._scored[loader].append(torch.stack([logits, batch[1].float()], dim=1))
        return logits

    def _log_figures(self, side: str) -> None:
        """Over all the epochs at once, since a mean of the batches' AUCs is not their AUC."""
        scored, self._scored = self._scored, defaultdict(list)
        for loader, batches in scored.items():
            ranks = [torch.cat(batches).cpu().numpy()] * self.trainer.world_size
            if len(ranks) > 1:
                torch.distributed.all_gather_object(ranks, ranks[0])
            logits, labels = np.concatenate(ranks).T
            suffix = f"/dataloader_idx_{loader}" * (len(scored) > 1)
            for name, value in balanced_figures(labels == 1, logits).items():
                key = f"{side}_{name}{suffix}"
                self.log(key, value, prog_bar=name == "auc", sync_dist=True, add_dataloader_idx=False)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        # Under mixed precision, Lightning cannot clip the gradients of a fused optimiser.
        clips = self._trainer is not None and self._trainer.gradient_clip_val
        return torch.optim.AdamW(
            [parameter for parameter in self.parameters() if parameter.requires_grad],
            lr=self.hparams["learning_rate"],
            weight_decay=self.hparams["weight_decay"],
            fused=self.device.type in ("cpu", "cuda") and not clips,
        )

    def configure_callbacks(self) -> Sequence[Callback]:
        return [MovingAverage()] if self.hparams["averaging"] and not self._averagers() else []

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """A callback's own hook would not be called for a checkpoint of weights only."""
        for averager in self._averagers():
            checkpoint["state_dict"].update(averager.average())

    def _averagers(self) -> list[MovingAverage]:
        return [each for each in self.trainer.callbacks if isinstance(each, MovingAverage)]  # type: ignore[attr-defined]
