"""Walk the config's schema: each setting changes the trained detector, or is refused.

Detectors are compared by their weights, their outputs and their learning curves. Nothing that merely repeats the
config, such as config.yaml or the filter's entry in the model file, is looked at.
"""

import warnings
from dataclasses import replace
from functools import cache
from hashlib import sha256
from typing import get_args

import numpy as np
import pytest
from pydantic import BaseModel

from p300net.config import NETWORKS, Config, _merged, load_config
from p300net.errors import InputError, InputWarning
from p300net.preprocessing.epochs import extract_epochs
from p300net.simulation import simulate
from p300net.training.monitor import predict
from p300net.training.pipeline import fit_detector

pytestmark = pytest.mark.slow

LDA = {"model": "fisher_lda", "training": {"folds": 2}}
SHORT_FIT = {
    "folds": 2,
    "rounds": 1,
    "min_batches": 2,
    "max_batches": 3,
    "batch_size": 16,
    "balance": "weights",
    "averaging": 0.5,
}
TWO_EPOCHS = {"min_epochs": 2, "max_epochs": 2}
BAND_POWER = {"bands": [[4, 8]], "window": 0.25, "step": 0.25}


def network(name, **sizes):
    return {"model": name, "heads": None, "training": SHORT_FIT | TWO_EPOCHS, name: {"filters": 4, **sizes}}


#: Configs that are quick to train. Each is a run that some settings apply to.
RUNS = {
    "lda": LDA,
    "lda on stored epochs": LDA,
    "ensemble": LDA | {"model": "ensemble", "ensemble": ["fisher_lda", "smooth_lda"]},
    "best channels": LDA | {"channels": {"best": 4}},
    "band power": LDA | {"classical": {"band_power": BAND_POWER}},
    "votes": LDA | {"votes": {"threshold": 0.5, "cost": 5}},
    **{name: LDA | {"model": name} for name in ("stepwise_lda", "svm", "knn")},
    **{name: network(name) for name in ("cnn1d", "cnn1d_ae")},
    **{name: network(name, kernel_channels=3) for name in ("cnn2d", "cnn2d_ae")},
    "early stopping": {
        "model": "cnn1d",
        "training": SHORT_FIT | {"min_epochs": 1, "max_epochs": 8, "patience": 3},
    },
    "few examples": {
        "model": "cnn1d",
        "training": SHORT_FIT | TWO_EPOCHS | {"batch_size": 256, "max_batches": 9},
    },
    "fine-tuning": {"fine_tuning": {"min_epochs": 1, "max_epochs": 4}},
}
NETWORK_CHANGES = {
    "spatial": 2,
    "filters": 3,
    "kernel": 3,
    "pools": [4],
    "kernel_channels": 2,
    "pool_channels": 2,
    "hidden": 3,
    "dropout": 0.1,
    "reconstruction_epochs": 3,
    "freeze_encoder": True,
}
#: For each setting, a run that it applies to and another value. A new setting needs a row here.
CHANGES = {
    "model": ("lda", "smooth_lda"),
    "ensemble": ("ensemble", ["fisher_lda", "toeplitz_lda"]),
    "seed": ("cnn1d", 1),
    "filter.kind": ("lda", "butterworth"),
    "filter.order": ("lda", 2),
    "filter.ripple": ("lda", 2),
    "filter.low": ("lda", 1),
    "filter.high": ("lda", 10),
    "epoch.start": ("lda", -0.1),
    "epoch.stop": ("lda", 1.0),
    "epoch.rate": ("lda", 50),
    "epoch.windows": ("lda", [[0.1, 0.6]]),
    "channels.names": ("lda", ["Cz", "Pz"]),
    "channels.best": ("lda", 2),
    "channels.apart": ("best channels", True),
    "scaling.baseline": ("lda", None),
    "scaling.whiten": ("lda", None),
    "scaling.clip": ("lda", 1),
    "scaling.per_file": ("lda", False),
    "scaling.winsor": ("lda", [10, 90]),
    "training.balance": ("cnn1d", "adasyn"),
    "training.noise": ("cnn1d", 0),
    "training.batch_size": ("cnn1d", 8),
    "training.min_batches": ("few examples", 4),
    "training.max_batches": ("cnn1d", 4),
    "training.learning_rate": ("cnn1d", 0.1),
    "training.weight_decay": ("cnn1d", 0.1),
    "training.averaging": ("cnn1d", 0),
    "training.min_epochs": ("early stopping", 7),
    "training.max_epochs": ("cnn1d", 3),
    "training.patience": ("early stopping", 1),
    "training.folds": ("lda", 3),
    "training.rounds": ("lda", 1),
    "training.accelerator": (None, "mps"),
    "training.precision": ("cnn1d", "bf16-mixed"),
    "fine_tuning.balance": ("fine-tuning", "adasyn"),
    "fine_tuning.learning_rate": ("fine-tuning", 0.01),
    "fine_tuning.weight_decay": ("fine-tuning", 1.0),
    "fine_tuning.min_epochs": ("fine-tuning", 4),
    "fine_tuning.max_epochs": ("fine-tuning", 1),
    "classical.average": ("lda", 2),
    "classical.band_power.bands": ("band power", [[2, 6]]),
    "classical.band_power.window": ("band power", 0.4),
    "classical.band_power.step": ("band power", 0.125),
    "classical.enter": ("stepwise_lda", 0.001),
    "classical.remove": ("stepwise_lda", 0.9),
    "classical.max_features": ("stepwise_lda", 2),
    "classical.svm_cost": ("svm", 0.1),
    "classical.neighbours": ("knn", 3),
    "heads.horizons": ("lda", [0.2]),
    "heads.neighbours": ("lda", False),
    "votes.threshold": ("votes", 0.8),
    "votes.cost": ("votes", 1),
    **{f"{name}.{size}": (name, value) for name in NETWORKS for size, value in NETWORK_CHANGES.items()},
}
#: The networks share one schema, and these have no such part.
for name in NETWORKS:
    absent = [] if name.endswith("_ae") else ["reconstruction_epochs", "freeze_encoder"]
    absent += ["kernel_channels", "pool_channels"] if name.startswith("cnn1d") else []
    for size in absent:
        CHANGES[f"{name}.{size}"] = (None, NETWORK_CHANGES[size])


def setting_names(schema, prefix=""):
    for name, field in schema.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        sections = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        if sections:
            yield from setting_names(sections[0], f"{prefix}{name}.")
        else:
            yield prefix + name


def nested(name, value):
    for key in reversed(name.split(".")):
        value = {key: value}
    return value


@cache
def recordings(stored, strength):
    """Two files of unlike amplitude, with enough flashes beside the attended key for the neighbours' heads."""
    files = [simulate("KT", seed=seed, strength=strength) for seed in (0, 1)]
    files[1] = replace(files[1], signal=3 * files[1].signal)
    if not stored:
        return files
    times = np.arange(32) / 40
    band = load_config().filter
    return [
        replace(each, signal=extract_epochs(each, each.channels, band, times), sfreq=40, epoch_times=times)
        for each in files
    ]


@cache
def unchanged(run):
    return train(run, {})


def train(run, change):
    init = unchanged("cnn1d").checkpoint if run == "fine-tuning" else None
    config = load_config(None, init.config if init else None, **_merged(RUNS[run], change))
    # With no ERP the held-out AUC wanders, so that early stopping has something to choose.
    strength = 0 if run in ("early stopping", "fine-tuning") else 1
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The --init model does not fit", InputWarning)
        return fit_detector(recordings("stored" in run, strength), config, init=init)


def fingerprint(trained):
    graph, info = trained.checkpoint.graph, trained.checkpoint.info
    arrays = [predict(graph, info.probe(4)), *(tensor.numpy() for tensor in graph.state_dict().values())]
    facts = (info.votes, info.validation.auc, trained.curves)
    return sha256(b"".join(array.tobytes() for array in arrays) + repr(facts).encode()).hexdigest()


def outcome(run, name):
    value = CHANGES[name][1]
    try:
        trained = train(run, nested(name, value))
    except InputError as error:
        section = name.rpartition(".")[0]
        named = name in str(error) or (section in ("votes", "classical.band_power") and section in str(error))
        return "refused" if named else f"failed: {error}"
    return "ignored" if fingerprint(trained) == fingerprint(unchanged(run)) else "obeyed"


SETTINGS = list(setting_names(Config))


def test_every_setting_has_a_row():
    assert sorted(CHANGES) == sorted(SETTINGS)


@pytest.mark.parametrize("run", ["lda", "cnn1d", "fine-tuning"])
def test_the_same_settings_give_the_same_detector(run):
    """Otherwise every setting would seem to be obeyed."""
    assert fingerprint(train(run, {})) == fingerprint(unchanged(run))


@pytest.mark.parametrize("name", SETTINGS)
def test_it_is_obeyed_where_it_applies(name):
    run = CHANGES[name][0]
    if run is None:
        section = name.partition(".")[0]
        assert outcome(section if section in NETWORKS else "lda", name) == "refused"
    else:
        assert outcome(run, name) == "obeyed"


@pytest.mark.parametrize("run", ["lda on stored epochs", "cnn1d_ae", "fine-tuning"])
def test_no_setting_is_ignored_in_a_run_that_it_was_not_meant_for(run):
    others = [name for name in SETTINGS if CHANGES[name][0] != run]
    if run == "lda on stored epochs":
        others.remove("seed")  # LDA draws no random numbers, so any seed is obeyed.
    else:  # What applies to every model is the same code here, and a network takes long to fit.
        others = [name for name in others if CHANGES[name][0] not in ("lda", "votes", None)]
    outcomes = {name: outcome(run, name) for name in others}
    assert {name: found for name, found in outcomes.items() if found not in ("obeyed", "refused")} == {}
