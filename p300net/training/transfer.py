"""Starting from a run that was trained on other people."""

from collections.abc import Sequence

import numpy as np

from p300net.config import NETWORKS, ChannelConfig, Config
from p300net.errors import InputError, warn
from p300net.metrics import roc_auc
from p300net.preprocessing.scaling import Scaler
from p300net.recording import Recording
from p300net.training.checkpoint import Checkpoint
from p300net.training.examples import Examples
from p300net.training.monitor import predict

#: Pre-trained networks that score below this on the new person are of no help to them.
_FITS = 0.65


def fine_tuning_config(config: Config, init: Checkpoint) -> Config:
    """The settings to fit with. What shapes the input and the networks must be as it was."""
    networks = [name for name in config.members if name in NETWORKS]
    if not networks or not set(networks) <= set(init.config.members):
        raise InputError(
            f"--init fine-tunes networks, but that run has {', '.join(init.config.members)} and this one would "
            f"have {', '.join(config.members)}. Choose a --model with its networks, or leave out --init."
        )
    for section in ("filter", "epoch", "channels", *networks):
        if getattr(config, section) != getattr(init.config, section):
            raise InputError(f"The '{section}' settings differ from those of the --init run. Leave them out.")
    training = config.training.model_copy(update=config.fine_tuning.model_dump())
    return config.model_copy(update={"training": training, "channels": ChannelConfig(names=None, best=None)})


def fine_tuning_examples(recordings: Sequence[Recording], init: Checkpoint) -> Examples:
    """Epochs as the earlier run cut them, with a warning if it makes nothing of them."""
    info = init.info
    examples = Examples.gather(recordings, info.channels, info.filter, np.array(info.times))
    aligned = Scaler.fit(examples.epochs, examples.times, info.scaling)(examples.epochs)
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
