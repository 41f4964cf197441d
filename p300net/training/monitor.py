"""What happens between batches and epochs: weight averaging, curves and early stopping."""

import copy
from typing import Any

import numpy as np
import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from torch import Tensor, nn

from p300net.errors import InputError
from p300net.metrics import roc_auc
from p300net.models.base import Network
from p300net.models.networks import Autoencoder
from p300net.recording import Bools, Floats
from p300net.training.scaled import Labelled

_BATCH = 512


@torch.no_grad()
def predict(module: nn.Module, epochs: Floats | Tensor) -> Floats:
    return torch.cat([module(batch) for batch in torch.as_tensor(epochs).split(_BATCH)]).cpu().numpy()


def best_epoch(aucs: list[float], earliest: int) -> int:
    """The number, from 1, of the best epoch that is no sooner than `earliest`."""
    first = min(earliest, len(aucs))
    return first + int(np.argmax(aucs[first - 1 :]))


class Monitor(Callback):
    """Keeps a moving average of the weights, and measures that average on real epochs.

    The curves' loss and accuracy weigh the two classes equally, as training does.
    """

    def __init__(self, network: Network, train: Labelled, held_out: Labelled | None) -> None:
        self.averaged = copy.deepcopy(network).eval()
        self.curve: list[dict[str, float]] = []
        self.held_out_scores: list[Tensor] = []
        self._sets: dict[str, tuple[Tensor, Bools]] = {}
        if held_out is not None:
            rows = np.random.default_rng(0).permutation(len(train[1]))[:_BATCH]
            self._sets = {
                "train": (torch.as_tensor(train[0][rows]), train[1][rows]),
                "held_out": (torch.as_tensor(held_out[0]), held_out[1]),
            }

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._sets = {
            side: (epochs.to(pl_module.device), target) for side, (epochs, target) in self._sets.items()
        }
        self._average, self._current = (
            [tensor for tensor in module.state_dict().values() if tensor.is_floating_point()]
            for module in (self.averaged.to(pl_module.device), pl_module)
        )

    def after_step(self, n_steps: int) -> None:
        share = max(1 - self.averaged.settings.averaging, 1 / n_steps)
        torch._foreach_lerp_(self._average, self._current, share)

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        settings = self.averaged.settings
        if not torch.cat([tensor.flatten() for tensor in self._average]).isfinite().all():
            raise InputError("Training diverged. Lower training.learning_rate or training.weight_decay.")
        if not self._sets:
            return
        self.curve.append(
            {f"{side}_{name}": value for side in self._sets for name, value in self._measure(side).items()}
        )
        if settings.patience is not None and self.held_out_scores:
            best = best_epoch([point["held_out_auc"] for point in self.curve], settings.min_epochs)
            trainer.should_stop = len(self.curve) - best >= settings.patience

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._sets = {}  # The trainer outlives the fit.

    @torch.no_grad()
    def _measure(self, side: str) -> dict[str, float]:
        network, (epochs, target) = self.averaged, self._sets[side]
        if isinstance(network, Autoencoder) and network.reconstructing:
            sample = epochs[:_BATCH]
            return {"loss": float(nn.functional.mse_loss(network.reconstruct(sample), sample))}
        logits = predict(network, epochs)
        margins = [margin for margin in (logits[target], -logits[~target]) if len(margin)]
        figures = {
            "loss": float(np.mean([np.logaddexp(0, -margin).mean() for margin in margins])),
            "accuracy": float(np.mean([(margin > 0).mean() for margin in margins])),
        }
        if side == "held_out":
            self.held_out_scores.append(torch.as_tensor(logits))
            figures["auc"] = roc_auc(target, logits)
        return figures

    def state_dict(self) -> dict[str, Any]:
        return {"weights": self.averaged.state_dict(), "curve": self.curve, "scores": self.held_out_scores}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.averaged.load_state_dict(state_dict["weights"])
        self.curve, self.held_out_scores = state_dict["curve"], state_dict["scores"]
