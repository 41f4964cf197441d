"""How well flashes are detected and keys are spelled."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import expit
from sklearn.metrics import precision_recall_curve, roc_curve

from p300net.analysis.evaluation import Evaluation
from p300net.analysis.inspection import Inspection
from p300net.figures.style import DARK, SERIES, new_figure
from p300net.metrics import confusion_matrix, roc_auc


def plot_detection(view: Inspection) -> Figure:
    """Plot how well single flashes are detected.

    Parameters
    ----------
    view : Inspection
        A detector with labelled EEG.

    Returns
    -------
    Figure
        Four panels: ROC, precision-recall, reliability and confusion. Dotted lines are chance, or ideal.
    """
    target, scores, rate = view.target, view.scores, view.target.mean()
    figure = new_figure(12, 3.1)
    roc, precise, reliable, confused = figure.subplots(1, 4)
    roc.plot(*roc_curve(target, scores)[:2], color=DARK)
    roc.set(
        title=f"ROC (AUC {roc_auc(target, scores):.3f})",
        xlabel="False positive rate",
        ylabel="True positive rate",
    )
    precise.plot(*precision_recall_curve(target, scores)[1::-1], color=DARK)
    precise.axhline(rate, linestyle=":", color="0.4")
    precise.set(title="Precision and recall", xlabel="Recall", ylabel="Precision", ylim=(0, 1.03))
    chance, bins = (
        expit(scores + np.log(rate / (1 - rate))),
        np.array_split(np.argsort(scores), min(12, len(scores))),
    )
    reliable.plot([chance[rows].mean() for rows in bins], [target[rows].mean() for rows in bins], **SERIES[0])
    reliable.set(
        title="Reliability", xlabel="Stated probability of a target", ylabel="Share that were targets"
    )
    for axes in (roc, reliable):
        axes.plot([0, 1], [0, 1], ":", color="0.4")
    counts = np.array(confusion_matrix(target, scores > 0))
    shares = counts / counts.sum(axis=1, keepdims=True)
    confused.imshow(shares, cmap="Greys", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(counts):
        confused.text(
            column,
            row,
            str(count),
            ha="center",
            va="center",
            color="white" if shares[row, column] > 0.5 else "black",
        )
    names = ["non-target", "target"]
    confused.set(
        title="Confusion (flashes)",
        xlabel="Decision",
        ylabel="Truth",
        xticks=[0, 1],
        yticks=[0, 1],
        xticklabels=names,
    )
    confused.set_yticklabels(names, rotation=90, va="center")
    return figure


def plot_spelling(results: Mapping[str, Evaluation]) -> Figure | None:
    """Plot the share of keys right, and the bit rate, against repetitions.

    Parameters
    ----------
    results : Mapping[str, Evaluation]
        What `evaluate` gave, by the name to show in the legend.

    Returns
    -------
    Figure or None
        A line for each result whose keys are known; None if there is none. The bit rate needs flashes' onsets.
    """
    spelled = {name: result for name, result in results.items() if result.accuracy_by_repetitions}
    if not spelled:
        return None
    timed = any(result.bits_per_minute_by_repetitions for result in spelled.values())
    figure = new_figure(10, 3.2)
    grid = figure.subplots(1, 1 + timed, squeeze=False)[0]
    for (name, result), style in zip(spelled.items(), cycle(SERIES)):
        curves = (100 * np.array(result.accuracy_by_repetitions), result.bits_per_minute_by_repetitions or [])
        for axes, curve, label in zip(
            grid, curves, ("Keys right (%)", "Bits a minute, with pauses"), strict=False
        ):
            axes.plot(np.arange(len(curve)) + 1, curve, label=name, **style)
            axes.set(xlabel="Repetitions", ylabel=label)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    grid[0].set_ylim(0, 104)
    grid[0].legend(frameon=False, loc="lower right")
    return figure


def plot_windows(alone: Mapping[str, float], selected: list[str], measure: str = "F-score") -> Figure:
    """Plot each time window's score by itself.

    Parameters
    ----------
    alone : Mapping[str, float]
        The scores by window: `alone` of what `choose_windows` gave.
    selected : list[str]
        The windows to draw dark: its `selected`.
    measure : str
        The score's name, for the axis.

    Returns
    -------
    Figure
        A bar for each window.
    """
    figure = new_figure(10, 2.8)
    axes = figure.subplots()
    axes.bar(
        list(alone), list(alone.values()), color=[DARK if name in selected else "0.75" for name in alone]
    )
    axes.set(xlabel="Window (dark: selected)", ylabel=f"Cross-validated {measure}, alone")
    return figure
