"""What `train.py` keeps of each validation: the curves and the held-out scores. It also stops a fit early."""

from typing import Any

import numpy as np
import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from torch import Tensor, nn

from p300net.config import TrainingConfig
from p300net.errors import InputError
from p300net.metrics import balanced_figures
from p300net.models.autoencoder import Autoencoder
from p300net.recording import Floats
from p300net.training.scaled import Labelled

Curve = list[dict[str, float]]
_BATCH = 512
#: The training curves are measured on this many real epochs, with no noise or dropout, as the held-out ones are.
_SAMPLE = 256


@torch.no_grad()
def predict(module: nn.Module, epochs: Floats | Tensor) -> Floats:
    return torch.cat([module(batch) for batch in torch.as_tensor(epochs).split(_BATCH)]).cpu().numpy()


def best_epoch(aucs: list[float], earliest: int) -> int:
    """The number, from 1, of the best epoch that is no sooner than `earliest`."""
    first = min(earliest, len(aucs))
    return first + int(np.argmax(aucs[first - 1 :]))


class Monitor(Callback):
    def __init__(self, train: Labelled, settings: TrainingConfig) -> None:
        self.curves: dict[str, Curve] = {}  #: by stage
        self.held_out_scores: list[Tensor] = []  #: after each training epoch of the classifier
        rows = np.random.default_rng(0).permutation(len(train[1]))[:_SAMPLE]
        self._epochs, self._target, self._settings = torch.as_tensor(train[0][rows]), train[1][rows], settings
        self._scores: list[Tensor] = []

    def on_validation_batch_end(
        self, trainer: Trainer, pl_module: LightningModule, outputs: Any, *_: Any
    ) -> None:
        self._scores.append(outputs)

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        scores, self._scores, logged = self._scores, [], trainer.callback_metrics
        epochs = self._epochs = self._epochs.to(pl_module.device)
        if isinstance(pl_module, Autoencoder) and pl_module.stage == "reconstruction":
            point = {
                "train_loss": float(pl_module.loss([epochs])),
                "held_out_loss": float(logged["val_reconstruction_loss"]),
            }
            self.curves.setdefault("reconstruction", []).append(point)
            return
        own = balanced_figures(self._target, predict(pl_module, epochs))
        point = {f"train_{name}": own[name] for name in ("loss", "accuracy")}
        point |= {f"held_out_{name}": float(logged[f"val_{name}"]) for name in own}
        (curve := self.curves.setdefault("classification", [])).append(point)
        self.held_out_scores.append(torch.cat(scores).cpu())
        if self._settings.patience is not None:
            best = best_epoch([point["held_out_auc"] for point in curve], self._settings.min_epochs)
            trainer.should_stop = len(curve) - best >= self._settings.patience

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if not torch.cat([tensor.flatten() for tensor in pl_module.parameters()]).isfinite().all():
            raise InputError("Training diverged. Lower training.learning_rate or training.weight_decay.")

    def state_dict(self) -> dict[str, Any]:
        return {"curves": self.curves, "scores": self.held_out_scores}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.curves, self.held_out_scores = state_dict["curves"], state_dict["scores"]
