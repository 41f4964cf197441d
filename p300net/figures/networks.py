"""Inside the networks of a run's folder. These import torch."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from sklearn.decomposition import PCA

from p300net.analysis.inspection import Inspection
from p300net.errors import InputError
from p300net.figures.style import DARK, LIGHT, SERIES, SIGNED, TIME, new_figure
from p300net.models.autoencoder import Autoencoder
from p300net.models.base import Network
from p300net.preprocessing.oversampling import adasyn
from p300net.recording import Bools, Floats
from p300net.training.checkpoint import Checkpoint
from p300net.training.curves import CURVES_TABLE

__all__ = ["plot_adasyn", "plot_autoencoder", "plot_convergence", "plot_kernels"]


def _network(run: str | Path, kind: type[Network], model: object) -> Network:
    for member in Checkpoint.load(run, model).graph.members:
        if isinstance(member, kind):
            return member
    raise InputError(f"The run in {run} has no {kind.__name__.lower()}. Train one with --model.")


def _scatter(axes: Axes, points: Floats, groups: Sequence[tuple[Bools, str]], title: str) -> None:
    for (rows, label), colour, marker in zip(groups, ("0.7", DARK, LIGHT), ".^x", strict=False):
        axes.scatter(
            points[rows, 0], points[rows, 1], s=12, color=colour, marker=marker, label=label, linewidths=0.7
        )
    axes.set(title=title, xlabel="First principal component", ylabel="Second principal component")
    axes.legend(fontsize="small")


def plot_kernels(run: str | Path, model: type | str | None = None) -> Figure:
    """Show the kernels of a network's first convolution over time.

    Parameters
    ----------
    run : str or Path
        The folder that `train` wrote. Of an ensemble, the first network is shown.
    model : type or str, optional
        The run's network, if it is your own, as `train` was given it.

    Returns
    -------
    Figure
        Up to 16 kernels, each as an image of its inputs against its taps.

    Raises
    ------
    InputError
        If the run has no network.
    """
    layers = (
        layer
        for layer in _network(run, Network, model).encoder.modules()
        if isinstance(layer, torch.nn.Conv1d | torch.nn.Conv2d)
    )
    weights = [layer.weight.detach() for layer in layers]
    if not weights:
        raise InputError(f"The network in {run} has no convolution.")
    kernels = next((w for w in weights if w.shape[-1] > 1), weights[0]).flatten(1, -2).numpy()[:16]
    figure, limit = new_figure(10, 3.6), np.abs(kernels).max()
    grid = figure.subplots(2, -(-len(kernels) // 2), sharex=True, sharey=True, squeeze=False)
    for axes, kernel in zip(grid.ravel(), kernels, strict=False):
        image = axes.imshow(kernel, cmap=SIGNED, vmin=-limit, vmax=limit, aspect="auto")
    figure.colorbar(image, ax=grid, label="Weight")
    figure.supxlabel("Tap (time points)", fontsize="medium")
    figure.supylabel("Input (channel or spatial filter)", fontsize="medium")
    return figure


@torch.no_grad()
def plot_autoencoder(run: str | Path, view: Inspection, model: type | str | None = None) -> Figure:
    """Show a target epoch beside its reconstruction, and the latent space.

    Train with `freeze_encoder: true`: otherwise the encoder has moved on from its decoder.

    Parameters
    ----------
    run : str or Path
        The folder that `train` wrote.
    view : Inspection
        That run's detector with labelled EEG. The first 2,000 epochs are used.
    model : type or str, optional
        The run's network, if it is your own, as `train` was given it.

    Returns
    -------
    Figure
        The two waves on the most telling channel, and the latent codes' first two principal components.

    Raises
    ------
    InputError
        If the run has no autoencoder.
    """
    network = _network(run, Autoencoder, model)
    assert isinstance(network, Autoencoder)
    scaled = torch.as_tensor(view.detector.info.scaler()(view.epochs[:2000]))
    target, channel = view.target[:2000], int(np.abs(view.signed_r2).sum(axis=1).argmax())
    figure, example = new_figure(10, 3.4), scaled[target][:1]
    wave, latent = figure.subplots(1, 2)
    wave.plot(view.milliseconds, example[0, channel], color=DARK, label="epoch")
    wave.plot(
        view.milliseconds, network.reconstruct(example)[0, channel], "--", color=LIGHT, label="reconstruction"
    )
    wave.set(title=f"One target at {view.channels[channel]}", xlabel=TIME, ylabel="Scaled EEG (robust SD)")
    wave.legend(fontsize="small")
    points = PCA(2, random_state=0).fit_transform(network.encoder(scaled).flatten(1).numpy())
    _scatter(latent, points, [(~target, "non-target"), (target, "target")], "The latent space")
    return figure


def plot_convergence(runs: Mapping[str, str | Path]) -> Figure:
    """Plot the learning curves of the classification stage.

    Parameters
    ----------
    runs : Mapping[str, str or Path]
        The folders of networks' runs, by the name to show in the legend.

    Returns
    -------
    Figure
        Held-out cross-entropy and AUC against the training epoch, as means over each run's folds, for as long as
        all of them trained.
    """
    figure = new_figure(10, 3.2)
    grid = figure.subplots(1, 2)
    for (name, run), style in zip(runs.items(), cycle(SERIES)):
        curves = pd.read_csv(Path(run) / CURVES_TABLE).query("stage == 'classification'").groupby("epoch")
        for axes, column, label in zip(
            grid, ("loss", "auc"), ("Held-out cross-entropy (nats)", "Held-out AUC"), strict=True
        ):
            axes.plot(
                curves[f"held_out_{column}"].mean()[curves.size() == curves.size().max()], label=name, **style
            )
            axes.set(xlabel="Training epoch", ylabel=label)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    grid[0].legend(frameon=False)
    return figure


def plot_adasyn(view: Inspection) -> Figure:
    """Show what oversampling the targets with ADASYN does to the scaled epochs.

    Parameters
    ----------
    view : Inspection
        A detector with labelled EEG.

    Returns
    -------
    Figure
        The mean target wave on the most telling channel, and the epochs' first two principal components, before
        and after.
    """
    scaled, count = view.detector.info.scaler()(view.epochs), len(view.epochs)
    balanced, target = adasyn(scaled, view.target, 0)
    real, channel = np.arange(len(target)) < count, int(np.abs(view.signed_r2).sum(axis=1).argmax())
    figure = new_figure(12, 3.4)
    wave, before, after = figure.subplots(1, 3)
    wave.plot(view.milliseconds, balanced[target & real, channel].mean(axis=0), color=DARK, label="before")
    wave.plot(view.milliseconds, balanced[target, channel].mean(axis=0), "--", color=LIGHT, label="after")
    wave.set(title=f"Mean target at {view.channels[channel]}", xlabel=TIME, ylabel="Scaled EEG (robust SD)")
    wave.legend(fontsize="small")
    points = (
        PCA(2, random_state=0).fit(scaled.reshape(count, -1)).transform(balanced.reshape(len(target), -1))
    )
    groups = [(~target, "non-target"), (target & real, "target"), (~real, "synthetic target")]
    _scatter(before, points, groups[:2], "Before ADASYN")
    _scatter(after, points, groups, "After ADASYN")
    return figure
