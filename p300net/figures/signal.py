"""Where and when the EEG tells targets from non-targets."""

import mne
import numpy as np
from matplotlib.figure import Figure

from p300net.analysis.inspection import Inspection
from p300net.channels import canonical
from p300net.figures.style import DARK, LIGHT, SIGNED, TIME, new_figure
from p300net.recording import Floats


def _ranked(view: Inspection) -> tuple[np.ndarray, Floats]:
    sizes = (view.difference**2).sum(axis=1)
    return np.argsort(-sizes), sizes


def plot_responses(view: Inspection, most: int = 8) -> Figure:
    """Plot the target and non-target means, on the channels where they differ most.

    Parameters
    ----------
    view : Inspection
        A detector with labelled EEG.
    most : int
        The most channels to show.

    Returns
    -------
    Figure
        A panel for each channel, in µV against milliseconds, with 95% confidence bands.
    """
    shown = sorted(_ranked(view)[0][:most])
    rows = -(-len(shown) // 4)
    figure = new_figure(10, 0.8 + 2.1 * rows)
    grid = figure.subplots(rows, min(4, len(shown)), sharex=True, sharey=True, squeeze=False).ravel()
    for axes, channel in zip(grid, shown, strict=False):
        for chosen, label, colour, dash in (
            (view.target, "target", DARK, "-"),
            (~view.target, "non-target", LIGHT, "--"),
        ):
            waves = view.epochs[chosen, channel]
            mean, band = waves.mean(axis=0), 1.96 * waves.std(axis=0, ddof=1) / np.sqrt(len(waves))
            axes.plot(view.milliseconds, mean, dash, color=colour, label=f"{label} (n = {len(waves)})")
            axes.fill_between(
                view.milliseconds, mean - band, mean + band, color=colour, alpha=0.2, linewidth=0
            )
        axes.set_title(view.channels[channel], parse_math=False)
    for axes in grid[len(shown) :]:
        axes.set_visible(False)
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    figure.supxlabel(TIME, fontsize="medium")
    figure.supylabel("µV (or the file's own unit)", fontsize="medium")
    return figure


def _channel_map(view: Inspection, values: Floats, label: str) -> Figure:
    count, limit = len(view.channels), float(np.abs(values).max()) or 1.0
    figure = new_figure(10, max(3, 1 + 0.14 * count))
    axes = figure.subplots()
    mesh = axes.pcolormesh(
        view.milliseconds,
        np.arange(count),
        values,
        cmap=SIGNED,
        vmin=-limit,
        vmax=limit,
        shading="nearest",
    )
    axes.set_yticks(range(count), view.channels, fontsize=7 if count > 20 else 10, parse_math=False)
    axes.set(xlabel=TIME, ylabel="Channel", ylim=(count - 0.5, -0.5))
    figure.colorbar(mesh, label=label)
    return figure


def plot_discriminability(view: Inspection) -> Figure:
    """Map where and when the EEG tells targets from non-targets.

    Parameters
    ----------
    view : Inspection
        A detector with labelled EEG.

    Returns
    -------
    Figure
        Signed r² by channel and time: the share of the variance that the class explains.
    """
    return _channel_map(view, view.signed_r2, "Signed r²")


def plot_attention(view: Inspection) -> Figure:
    """Map what the model attends to.

    Parameters
    ----------
    view : Inspection
        A detector with labelled EEG.

    Returns
    -------
    Figure
        By channel and time, a linear model's activation pattern, in µV per SD of the score. For other models,
        what each point of the mean target response adds to the score, in nats.
    """
    if view.linear:
        return _channel_map(view, view.activation_pattern(), "Pattern (µV per SD of score)")
    return _channel_map(view, view.attribution(), "Share of the score (nats)")


def plot_electrodes(view: Inspection, most: int = 24) -> Figure:
    """Rank the channels by how much their target and non-target means differ.

    Parameters
    ----------
    view : Inspection
        A detector with labelled EEG.
    most : int
        The most channels to show.

    Returns
    -------
    Figure
        A bar for each channel: the squared difference, summed over time, in µV².
    """
    order, sizes = _ranked(view)
    figure = new_figure(10, 2.8)
    axes = figure.subplots()
    axes.bar(range(len(order[:most])), sizes[order[:most]], color=DARK)
    axes.set_xticks(
        range(len(order[:most])), [view.channels[index] for index in order[:most]], parse_math=False
    )
    axes.set(xlabel="Channel", ylabel="Summed squared difference (µV²)")
    return figure


def plot_scalp(view: Inspection) -> Figure | None:
    """Map the target less the non-target mean over the scalp.

    Parameters
    ----------
    view : Inspection
        A detector with labelled EEG.

    Returns
    -------
    Figure or None
        A map in µV for each of up to six spans of the epoch; None if under four channels have 10-05 names.
    """
    montage = mne.channels.make_standard_montage("spherical_1005")
    known = {canonical(name): name for name in montage.ch_names}
    placed = [index for index, name in enumerate(view.channels) if canonical(name) in known]
    if len(placed) < 4:
        return None
    info = mne.create_info(
        [known[canonical(view.channels[index])] for index in placed], 1, "eeg"
    ).set_montage(montage)
    spans = np.array_split(np.arange(len(view.milliseconds)), min(6, len(view.milliseconds)))
    maps = [view.difference[placed][:, span].mean(axis=1) for span in spans]
    figure, limit = new_figure(10, 2.3), float(np.abs(maps).max())
    grid = figure.subplots(1, len(spans))
    for axes, span, values in zip(grid, spans, maps, strict=True):
        image, _ = mne.viz.plot_topomap(
            values, info, axes=axes, cmap=SIGNED, vlim=(-limit, limit), contours=0, show=False
        )
        axes.set_title(f"{view.milliseconds[span[0]]:.0f}-{view.milliseconds[span[-1]]:.0f} ms")
    figure.colorbar(image, ax=grid, label="Difference (µV)", shrink=0.7)
    return figure
