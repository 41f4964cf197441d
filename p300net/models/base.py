"""The Lightning module that the four networks share."""

from collections.abc import Sequence

import torch
from lightning.pytorch import LightningModule
from torch import Tensor, nn

from p300net.config import NetworkConfig, TrainingConfig
from p300net.errors import InputError
from p300net.models.layers import Dropout, SpanningConv2d, SpatialFilter

Batch = tuple[Tensor, Tensor, Tensor]


class Network(LightningModule):
    """An encoder, and a dense classifier on its flattened latent.

    It maps scaled epochs, (batch, n_chans, n_times), to one logit each. A batch is the epochs, their
    labels and their weights in the loss.
    """

    def __init__(self, n_chans: int, n_times: int, config: NetworkConfig, training: TrainingConfig) -> None:
        super().__init__()
        self.n_chans, self.n_times, self.config, self.settings = n_chans, n_times, config, training
        self.encoder = self.build_encoder()
        with torch.no_grad():
            #: (filters, time) in one dimension, (filters, channels, time) in two.
            self.latent_shape = self.encoder.eval()(torch.zeros(1, n_chans, n_times)).shape[1:]
        size = self.latent_shape.numel()
        hidden = [nn.Linear(size, config.hidden), nn.ReLU()] if config.hidden else []
        output = nn.Linear(config.hidden or size, 1)
        nn.init.zeros_(output.weight)
        self.classifier = nn.Sequential(nn.Flatten(), Dropout(config.dropout), *hidden, output)
        self.train()

    def build_encoder(self) -> nn.Sequential:
        raise NotImplementedError

    def weights_for(self, channels: Sequence[int]) -> dict[str, Tensor]:
        """Those of the same network over only some of its channels. A decoder's are left out."""
        weights = self.state_dict()
        if list(channels) == list(range(self.n_chans)):
            return weights
        name, layer = next(each for each in self.encoder.named_children() if hasattr(each[1], "weight"))
        if not isinstance(layer, SpatialFilter | SpanningConv2d):
            raise InputError(
                "The --init run's network slides over its channels, so it needs them all. Pre-train with the "
                "default cnn1d or cnn2d, or leave out --init."
            )
        axis = 1 if isinstance(layer, SpatialFilter) else 2
        weights[f"encoder.{name}.weight"] = layer.weight.detach().index_select(axis, torch.tensor(channels))
        return {key: value for key, value in weights.items() if not key.startswith("decoder.")}

    def forward(self, epochs: Tensor) -> Tensor:
        return self.classifier(self.encoder(epochs)).squeeze(1)

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        epochs, labels, weights = batch
        return nn.functional.binary_cross_entropy_with_logits(self(epochs), labels, weights)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return torch.optim.AdamW(
            [parameter for parameter in self.parameters() if parameter.requires_grad],
            lr=self.settings.learning_rate,
            weight_decay=self.settings.weight_decay,
            fused=self.device.type in ("cpu", "cuda"),
        )
