"""CNN1D, CNN2D and their autoencoders (Afrah, Amini, Kafieh and Vard 2022)."""

from collections.abc import Sequence
from typing import Any

from torch import nn

from p300net.models.autoencoder import Autoencoder
from p300net.models.base import Network, check_sizes
from p300net.models.layers import SpanningConv2d, SpatialFilter, Unsqueeze, pooled


class CNN1D(Network):
    """Kernels slide along time: over a few learnt spatial filters, or over the channels end to end.

    After Afrah, Amini, Kafieh and Vard 2022, whose sizes are in `configs/cnn1d_paper.yaml`.

    Parameters
    ----------
    n_chans : int
        Channels in an epoch.
    n_times : int
        Time points in an epoch.
    spatial : int or None
        Learnt spatial filters. None lays the channels end to end instead, as the paper does.
    filters : int
        Kernels in each block.
    kernel : int
        A kernel's length in time points, which by default are 25 ms apart.
    pools : Sequence[int]
        A block of convolution, batch norm, ReLU and average pooling for each, which pools time by that much.
    dropout : float
        The share of the latent that is dropped in training.
    **settings : Any
        Those of `Network`: `hidden`, `learning_rate`, `weight_decay` and `averaging`.
    """

    def __init__(
        self,
        n_chans: int,
        n_times: int,
        *,
        spatial: int | None = 8,
        filters: int = 24,
        kernel: int = 7,
        pools: Sequence[int] = (2,),
        dropout: float = 0.65,
        **settings: Any,
    ) -> None:
        check_sizes(spatial=spatial, filters=filters, kernel=kernel, pools=pools)
        super().__init__(n_chans, n_times, dropout=dropout, **settings)  # It puts them all in `hparams`.

    def build_encoder(self) -> nn.Sequential:
        config: Any = self.hparams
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
    """Kernels cover channels and time together, as on an image.

    After Afrah, Amini, Kafieh and Vard 2022, whose sizes are in `configs/cnn2d_paper.yaml`.

    Parameters
    ----------
    n_chans : int
        Channels in an epoch.
    n_times : int
        Time points in an epoch.
    spatial : int, optional
        Learnt spatial filters before the first block. By default there are none.
    filters : int
        Kernels in each block.
    kernel : int
        A kernel's length in time points, which by default are 25 ms apart.
    pools : Sequence[int]
        A block of convolution, batch norm, ReLU and average pooling for each, which pools time by that much.
    kernel_channels : int, optional
        The channels that a kernel spans. The default is all of them.
    pool_channels : int
        Each block pools the channels by this much.
    **settings : Any
        Those of `Network`: `hidden`, `dropout`, `learning_rate`, `weight_decay` and `averaging`.
    """

    def __init__(
        self,
        n_chans: int,
        n_times: int,
        *,
        spatial: int | None = None,
        filters: int = 16,
        kernel: int = 5,
        pools: Sequence[int] = (2,),
        kernel_channels: int | None = None,
        pool_channels: int = 1,
        **settings: Any,
    ) -> None:
        check_sizes(spatial=spatial, filters=filters, kernel=kernel, pools=pools)
        check_sizes(kernel_channels=kernel_channels, pool_channels=pool_channels)
        super().__init__(n_chans, n_times, **settings)  # It puts them all in `hparams`.

    def build_encoder(self) -> nn.Sequential:
        config: Any = self.hparams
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


class CNN1DAutoencoder(Autoencoder, CNN1D):
    """`CNN1D`, whose encoder first learns to reconstruct epochs. The decoder is upsampling and one convolution.

    Parameters
    ----------
    n_chans : int
        Channels in an epoch.
    n_times : int
        Time points in an epoch.
    reconstruction_epochs : int
        Training epochs of the first stage: see `Autoencoder`.
    freeze_encoder : bool
        Train only the classifier in the second stage.
    **settings : Any
        Those of `CNN1D` and `Network`.
    """

    def build_decoder(self) -> nn.Sequential:
        config: Any = self.hparams
        depth, length = (self.n_chans, self.n_times) if config.spatial else (1, self.n_chans * self.n_times)
        return nn.Sequential(
            nn.Upsample(length), nn.Conv1d(config.filters, depth, config.kernel | 1, padding="same")
        )


class CNN2DAutoencoder(Autoencoder, CNN2D):
    """`CNN2D`, whose encoder first learns to reconstruct epochs. The decoder is upsampling and one convolution.

    Parameters
    ----------
    n_chans : int
        Channels in an epoch.
    n_times : int
        Time points in an epoch.
    reconstruction_epochs : int
        Training epochs of the first stage: see `Autoencoder`.
    freeze_encoder : bool
        Train only the classifier in the second stage.
    **settings : Any
        Those of `CNN2D` and `Network`.
    """

    def build_decoder(self) -> nn.Sequential:
        config: Any = self.hparams
        depth, height = (1, self.n_chans) if config.kernel_channels else (self.n_chans, 1)
        kernel = ((config.kernel_channels or 1) | 1, config.kernel | 1)
        return nn.Sequential(
            nn.Upsample((height, self.n_times)), nn.Conv2d(config.filters, depth, kernel, padding="same")
        )
