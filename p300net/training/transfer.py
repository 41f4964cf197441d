"""Starting from a run that was trained on other people."""

from collections.abc import Sequence

import numpy as np
from torch import Tensor

from p300net.channels import shared_electrodes
from p300net.config import CUSTOM, ChannelConfig, Config, FineTuningConfig
from p300net.errors import InputError, warn
from p300net.metrics import roc_auc
from p300net.models.base import Network
from p300net.models.building import weights_for
from p300net.preprocessing.scaling import Scaler
from p300net.recording import Recording
from p300net.training.checkpoint import Checkpoint
from p300net.training.examples import Examples
from p300net.training.monitor import predict

#: Pre-trained networks that score below this on the new person are of no help to them.
_FITS = 0.65


def fine_tuning_config(config: Config, init: Checkpoint) -> Config:
    """The settings to fit with. What shapes the input and the networks must be as it was."""
    networks = config.networks
    if not networks or not set(networks) <= set(init.config.members):
        raise InputError(
            f"--init fine-tunes networks, but that run has {', '.join(init.config.members)} and this one would "
            f"have {', '.join(config.members)}. Choose a --model with its networks, or leave out --init."
        )
    for section in ("filter", "epoch", "channels", *(name for name in networks if name != CUSTOM)):
        ours, theirs = (
            getattr(each, section).model_dump(exclude={"reconstruction_epochs"})
            for each in (config, init.config)
        )
        for name, value in ours.items():
            if value != theirs[name]:
                raise InputError(
                    f"The '{section}' settings differ from those of the --init run: {section}.{name} is {value!r}, "
                    f"but that run has {theirs[name]!r}. Leave it out."
                )
    training = config.training.model_copy(update=config.fine_tuning.model_dump())
    replaced = {f"training.{name}" for name in FineTuningConfig.model_fields}
    config = config.with_origins(explicit=config.origins.explicit | replaced)
    return config.model_copy(update={"training": training, "channels": ChannelConfig(names=None, best=None)})


def fine_tuning_examples(recordings: Sequence[Recording], init: Checkpoint) -> Examples:
    """The shared channels' epochs, as the earlier run cut them, with a warning if it makes nothing of them."""
    info = init.info
    channels = info.channels
    for recording in recordings:
        channels = shared_electrodes(channels, recording.channels) or channels
    if channels != info.channels and not info.many_caps:
        warn(
            f"Of the --init run's {len(info.channels)} channels, only {', '.join(channels)} are here, and are used."
        )
    examples = Examples.gather(
        recordings, [channels] * len(recordings), init.config.filter, np.array(info.times)
    )
    aligned = np.zeros((len(examples.target), len(info.channels), len(info.times)), dtype=np.float32)
    aligned[:, _rows(channels, init)] = Scaler.fit(examples.epochs, examples.times, info.scaling)(
        examples.epochs
    )
    pairs = zip(init.graph.weights, init.graph.members, strict=True)
    auc = roc_auc(
        examples.target, np.sum([weight * predict(member, aligned) for weight, member in pairs], axis=0)
    )
    if auc < _FITS:
        warn(
            f"The --init model does not fit this signal (AUC {auc:.2f} before fine-tuning). Weights seldom carry "
            "over to another amplifier or montage: compare with training without --init."
        )
    return examples


def _rows(channels: Sequence[str], init: Checkpoint) -> list[int]:
    return [init.info.channels.index(name) for name in channels]


def starting_weights(init: Checkpoint, channels: Sequence[str]) -> dict[str, dict[str, Tensor]]:
    """Each network's, with its first layer cut down to these channels."""
    weights = {}
    for name, member in zip(init.config.members, init.graph.members, strict=True):
        if isinstance(member, Network):
            weights[name] = weights_for(member, _rows(channels, init))
    return weights
