"""What the figures share. Series differ in dash and lightness, so that they read in greyscale."""

from typing import Any

from matplotlib.figure import Figure

DARK, LIGHT = "#12436d", "#c98a2b"
#: For values of either sign: blue, through a light middle at zero, to red.
SIGNED = "RdBu_r"
TIME = "Time after the flash (ms)"
SERIES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dash, "marker": marker, "markersize": 4}
    for colour, dash, marker in zip(
        (DARK, LIGHT, "0.35", "#28a197", "#801650", "0.6", "#d4351c"),
        ("-", "--", ":", "-.", "-", "--", "-."),
        "os^Dv*x",
        strict=True,
    )
]


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")
