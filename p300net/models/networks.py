"""CNN1D, CNN2D and their autoencoders (Afrah, Amini, Kafieh and Vard 2022)."""

from typing import Self

from torch import Tensor, nn

from p300net.config import Config, NetworkConfig, TrainingConfig
from p300net.models.base import Batch, Network
from p300net.models.layers import SpanningConv2d, SpatialFilter, Unsqueeze, pooled


class CNN1D(Network):
    """Kernels slide along time: over a few learnt spatial filters, or over the channels end to end."""

    def build_encoder(self) -> nn.Sequential:
        config = self.config
        layers: list[nn.Module]
        if config.spatial:
            layers = [SpatialFilter(self.n_chans, config.spatial)]
            depth, length = config.spatial, self.n_times
        else:
            depth, length = 1, self.n_chans * self.n_times
            layers = [nn.Flatten(), Unsqueeze()]
        for pool in config.pools:
            length += 1 - config.kernel % 2  # An even kernel, padded on both sides, adds a time point.
            pool = min(pool, length)
            layers += [
                nn.Conv1d(depth, config.filters, config.kernel, padding=config.kernel // 2, bias=False),
                nn.BatchNorm1d(config.filters),
                nn.ReLU(),
                pooled(nn.AvgPool1d(pool), length),
            ]
            depth, length = config.filters, length // pool
        return nn.Sequential(*layers)


class CNN2D(Network):
    """Kernels cover channels and time together, as on an image."""

    def build_encoder(self) -> nn.Sequential:
        config = self.config
        layers: list[nn.Module] = []
        if config.spatial:
            layers.append(SpatialFilter(self.n_chans, config.spatial))
        depth, height, length = 1, config.spatial or self.n_chans, self.n_times
        layers.append(Unsqueeze())
        for pool in config.pools:
            convolution: nn.Module
            if span := config.kernel_channels:
                kernel, padding = (span, config.kernel), (span // 2, config.kernel // 2)
                convolution = nn.Conv2d(depth, config.filters, kernel, padding=padding, bias=False)
                height += 1 - span % 2
            else:
                convolution, height = SpanningConv2d(depth, config.filters, height, config.kernel), 1
            length += 1 - config.kernel % 2
            pools = (min(config.pool_channels, height), min(pool, length))
            average = nn.AvgPool2d(pools, ceil_mode=True, count_include_pad=False)
            layers += [
                convolution,
                nn.BatchNorm2d(config.filters),
                nn.ReLU(),
                pooled(average, length) if pools[0] == 1 else average,
            ]
            depth, height, length = config.filters, -(-height // pools[0]), -(-length // pools[1])
        return nn.Sequential(*layers)


class Autoencoder(Network):
    """Two stages: while `reconstructing`, the encoder and a decoder learn with no labels; then the
    classifier learns on the latent."""

    def __init__(self, n_chans: int, n_times: int, config: NetworkConfig, training: TrainingConfig) -> None:
        super().__init__(n_chans, n_times, config, training)
        self.decoder = self.build_decoder()
        self.enter_stage(reconstructing=False)

    def build_decoder(self) -> nn.Sequential:
        raise NotImplementedError

    def enter_stage(self, reconstructing: bool) -> None:
        self.reconstructing = reconstructing
        self.encoder.requires_grad_(not self._frozen)
        self.decoder.requires_grad_(reconstructing)
        self.classifier.requires_grad_(not reconstructing)
        self.train()

    @property
    def _frozen(self) -> bool:
        return self.config.freeze_encoder and not getattr(self, "reconstructing", True)

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        self.encoder.train(mode and not self._frozen)  # A frozen encoder keeps its batch statistics too.
        return self

    def reconstruct(self, epochs: Tensor) -> Tensor:
        return self.decoder(self.encoder(epochs)).reshape(epochs.shape)

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        if self.reconstructing:
            return nn.functional.mse_loss(self.reconstruct(batch[0]), batch[0])
        return super().training_step(batch, batch_idx)


class CNN1DAutoencoder(Autoencoder, CNN1D):
    def build_decoder(self) -> nn.Sequential:
        config = self.config
        depth, length = (self.n_chans, self.n_times) if config.spatial else (1, self.n_chans * self.n_times)
        return nn.Sequential(
            nn.Upsample(length), nn.Conv1d(config.filters, depth, config.kernel | 1, padding="same")
        )


class CNN2DAutoencoder(Autoencoder, CNN2D):
    def build_decoder(self) -> nn.Sequential:
        config = self.config
        depth, height = (1, self.n_chans) if config.kernel_channels else (self.n_chans, 1)
        kernel = ((config.kernel_channels or 1) | 1, config.kernel | 1)
        return nn.Sequential(
            nn.Upsample((height, self.n_times)), nn.Conv2d(config.filters, depth, kernel, padding="same")
        )


_CLASSES: dict[str, type[Network]] = {
    "cnn1d": CNN1D,
    "cnn2d": CNN2D,
    "cnn1d_ae": CNN1DAutoencoder,
    "cnn2d_ae": CNN2DAutoencoder,
}


def build_network(name: str, n_chans: int, n_times: int, config: Config) -> Network:
    return _CLASSES[name](n_chans, n_times, getattr(config, name), config.training)
