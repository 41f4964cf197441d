"""Find out which optimiser settings a network of the user's own really trains with."""

from typing import Any

import torch
from pydantic import ValidationError

from p300net.config import CUSTOM, OPTIMISER_SETTINGS, Config, TrainingConfig
from p300net.models.base import Network
from p300net.models.building import build_network
from p300net.training.unused_settings import Unused


def inspect_custom(
    config: Config, n_chans: int, n_times: int, section: str
) -> tuple[dict[str, float], list[Unused]]:
    """Return the training settings that the custom network has its own values of, and those that it does not read.

    Beside a built-in network the config has no one true value, so a setting on which they differ is left out of
    config.yaml. `section` is where the learning rate and weight decay came from: `training` or `fine_tuning`.
    """
    with torch.random.fork_rng(devices=[]):
        network = build_network(CUSTOM, n_chans, n_times, config)
    label = config.custom.name
    alone = config.networks == [CUSTOM]
    unused = []
    for name in ("learning_rate", "weight_decay"):
        if alone and _optimiser_ignores(network, name):
            reason = f"{label}.configure_optimizers does not read hparams['{name}']"
            unused.append(Unused([f"{section}.{name}"], reason, "Remove it, or read it there"))
    applied = {}
    for name in OPTIMISER_SETTINGS:
        own = network.hparams[name]
        if own == getattr(config.training, name):
            continue
        if alone and _fits_config(config, name, own):
            applied[name] = float(own)
        else:
            unused.append(Unused([f"training.{name}"], f"{label} has its own, {own!r}"))
    return applied, unused


def _fits_config(config: Config, name: str, value: float) -> bool:
    """Whether a config can hold that value. It cannot hold a learning rate above 1, for example."""
    try:
        TrainingConfig.model_validate(config.training.model_dump() | {name: value})
    except ValidationError:
        return False
    return True


def _optimiser_ignores(network: Network, name: str) -> bool:
    """Whether the network makes the same optimisers after that hyperparameter has been changed."""
    value = network.hparams[name]
    try:
        before = _parameter_groups(network.configure_optimizers())
        network.hparams[name] = value / 2 + 1e-5
        return before == _parameter_groups(network.configure_optimizers())
    except Exception:  # It is the user's code, and may need a running trainer. Then there is no telling.
        return False
    finally:
        network.hparams[name] = value


def _parameter_groups(configured: Any) -> list[dict[str, Any]]:
    """The settings of each optimiser, in any of the forms that `configure_optimizers` may return."""
    if isinstance(configured, torch.optim.Optimizer):
        return [
            {key: value for key, value in group.items() if key != "params"}
            for group in configured.param_groups
        ]
    if isinstance(configured, dict):
        return _parameter_groups(configured["optimizer"])
    if isinstance(configured, list | tuple):
        return [group for part in configured for group in _parameter_groups(part)]
    return []
