"""Figures, each a function that returns a matplotlib `Figure`. `figures.networks` has those that need torch."""

from p300net.analysis.inspection import Inspection
from p300net.figures.performance import plot_detection, plot_spelling, plot_windows
from p300net.figures.signal import (
    plot_attention,
    plot_discriminability,
    plot_electrodes,
    plot_responses,
    plot_scalp,
)

__all__ = [
    "Inspection",
    "plot_attention",
    "plot_detection",
    "plot_discriminability",
    "plot_electrodes",
    "plot_responses",
    "plot_scalp",
    "plot_spelling",
    "plot_windows",
]
