"""Making the network that a config names."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, cast

import torch
from torch import Tensor, nn

from p300net.config import CUSTOM, OPTIMISER_SETTINGS, Config
from p300net.custom import explain
from p300net.errors import InputError
from p300net.models.base import Network
from p300net.models.layers import SpanningConv2d, SpatialFilter
from p300net.models.networks import CNN1D, CNN2D, CNN1DAutoencoder, CNN2DAutoencoder

CLASSES: dict[str, type[Network]] = {
    "cnn1d": CNN1D,
    "cnn2d": CNN2D,
    "cnn1d_ae": CNN1DAutoencoder,
    "cnn2d_ae": CNN2DAutoencoder,
}


class Adapter(Network):
    """Any torch module from (batch, n_chans, n_times) to logits: one each, or braindecode's two, non-target first."""

    def __init__(self, n_chans: int, n_times: int, make: Callable[[], nn.Module]) -> None:
        # The usual decay suits a classifier on a wide latent. It shrinks a deep network, such as EEGNet, to nothing.
        super().__init__(n_chans, n_times, weight_decay=0.01)
        self.save_hyperparameters(ignore="make")  # A checkpoint holds no code.

    def build_encoder(self) -> nn.Module:
        return self.hparams["make"]()

    def _build_classifier(self) -> nn.Module:
        if self.latent_shape.numel() > 2:
            raise InputError(
                f"The network must give one logit or two for each epoch, but gives {tuple(self.latent_shape)}. "
                "Give it a last layer of that size, or make it the encoder of a p300net.models.Network."
            )
        return nn.Identity()

    def forward(self, epochs: Tensor) -> Tensor:
        logits = self.encoder(epochs).reshape(-1, self.latent_shape.numel())
        return logits[:, 0] if self.latent_shape.numel() == 1 else logits[:, 1] - logits[:, 0]


def as_network(module: nn.Module, n_chans: int, n_times: int) -> Network:
    return module if isinstance(module, Network) else Adapter(n_chans, n_times, lambda: module)


def build_network(name: str, n_chans: int, n_times: int, config: Config) -> Network:
    """Untrained, with the config's sizes and its settings for the optimiser."""
    optimising = config.training.model_dump(include={*OPTIMISER_SETTINGS})
    if name == CUSTOM:  # It keeps its own, unless the config gives them.
        network = _custom(n_chans, n_times, config)
        optimising = {key: optimising[key] for key in config.explicit_optimiser_settings}
    else:
        sizes = getattr(config, name).model_dump(exclude_unset=True)
        network = CLASSES[name](n_chans, n_times, **_taken(CLASSES[name], sizes))
    network.hparams.update(optimising)
    cast(dict, network._hparams_initial).update(optimising)  # This is what loggers record.
    return network


def _taken(kind: type[Network], settings: dict[str, Any]) -> dict[str, Any]:
    """A stored config may hold another network's settings, such as `freeze_encoder` for cnn1d."""
    parents = [parent for parent in kind.__mro__ if issubclass(parent, Network)]
    known = {name for parent in parents for name in inspect.signature(parent.__init__).parameters}
    return {name: value for name, value in settings.items() if name in known}


def _custom(n_chans: int, n_times: int, config: Config) -> Network:
    make, name = config.custom.load(), config.custom.name
    try:
        wanted = inspect.signature(make).parameters
        offered = {"n_outputs": 2, "sfreq": config.epoch.rate}
        more = {key: value for key, value in offered.items() if key in wanted}
        if not isinstance(module := make(n_chans=n_chans, n_times=n_times, **more), nn.Module):
            raise InputError(f"{name} must make a torch module, but made {type(module).__name__}.")
        network = as_network(module, n_chans, n_times)
        with torch.no_grad():
            shape = tuple(network.eval()(torch.zeros(3, n_chans, n_times)).shape)
    except InputError:
        raise
    except Exception as error:  # It is the user's code, and may fail in any way.
        raise InputError(
            f"{name}(n_chans={n_chans}, n_times={n_times}) must make a module that takes epochs of "
            f"(batch, {n_chans}, {n_times}), but it failed ({explain(error)}). If it needs more time points, "
            "raise epoch.rate in a --config file."
        ) from error
    if shape != (3,):
        raise InputError(f"{name} must give logits for each epoch, but for 3 epochs it gives {shape}.")
    if not any(parameter.requires_grad for parameter in network.parameters()):
        raise InputError(
            f"{name} has no weights to train. Keep its layers as attributes, not in a plain list."
        )
    return network.train()


def weights_for(network: Network, channels: Sequence[int]) -> dict[str, Tensor]:
    """Those of the same network over only some of its channels. A decoder's are then left out."""
    weights = network.state_dict()
    if list(channels) == list(range(network.n_chans)):
        return weights
    name, layer = next(
        (each for each in network.encoder.named_children() if hasattr(each[1], "weight")), ("", None)
    )
    if not isinstance(layer, SpatialFilter | SpanningConv2d):
        raise InputError(
            "The --init run's network needs all of its channels. Pre-train with the default cnn1d or cnn2d, "
            "or leave out --init."
        )
    axis = 1 if isinstance(layer, SpatialFilter) else 2
    weights[f"encoder.{name}.weight"] = layer.weight.detach().index_select(axis, torch.tensor(channels))
    return {key: value for key, value in weights.items() if not key.startswith("decoder.")}
