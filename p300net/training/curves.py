"""The loss and accuracy curves of a run, as a table and a picture."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

CURVES_TABLE = "curves.csv"
CURVES_PICTURE = "curves.png"

_PANELS = (
    ("reconstruction", "loss", "Reconstruction error (scaled units²)"),
    ("classification", "loss", "Cross-entropy (nats)"),
    ("classification", "accuracy", "Balanced accuracy"),
)


def plot_curves(curves: pd.DataFrame) -> Figure:
    """A row of panels for each network, with a pair of lines for each fold."""
    panels = [panel for panel in _PANELS if panel[0] in set(curves["stage"])]
    models = list(dict.fromkeys(curves["model"]))
    figure = Figure(figsize=(4.2 * len(panels), 3.2 * len(models)), layout="constrained")
    for model, row in zip(models, figure.subplots(len(models), len(panels), squeeze=False), strict=True):
        for (stage, measure, label), axes in zip(panels, row, strict=True):
            rows = curves[(curves["model"] == model) & (curves["stage"] == stage)]
            axes.set(title=f"{model}: {stage}", xlabel="Training epoch", ylabel=label, visible=len(rows) > 0)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            for _, fold in rows.groupby("fold"):
                axes.plot(fold["epoch"], fold[f"train_{measure}"], "--", color="0.55")
                axes.plot(fold["epoch"], fold[f"held_out_{measure}"], color="#12436d")
            if len(rows):
                axes.legend(axes.lines[:2], ["training, each fold", "held out, each fold"], frameon=False)
    return figure


def save_curves(rows: list[dict[str, str | float]], folder: Path) -> None:
    curves = pd.DataFrame(rows)
    curves.to_csv(folder / CURVES_TABLE, index=False)
    plot_curves(curves).savefig(folder / CURVES_PICTURE, dpi=110)
