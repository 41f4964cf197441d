"""One self-contained HTML page about a model and the recordings that it is tested on."""

import base64
import io
from collections.abc import Sequence
from html import escape
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from p300net import figures
from p300net.analysis.evaluation import evaluate
from p300net.analysis.summary import summarise
from p300net.decoding.detector import Detector
from p300net.recording import Recording
from p300net.spelling.offline import DecodeOptions
from p300net.version import __version__

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin: 2.2rem 0 0.2rem; border-bottom: 1px solid #ccc } img { max-width: 100% } section { break-inside: avoid }
th { text-align: left; padding-right: 2rem; vertical-align: top; white-space: nowrap } td { overflow-wrap: anywhere }
.alert { border-left: 5px solid #801650; padding: 0.4rem 1rem; background: #f7eef2 }
"""


def _section(title: str, caption: str, figure: Figure | None, otherwise: str = "") -> str:
    if figure is None:
        return f"<section><h2>{title}</h2><p>{otherwise}</p></section>"
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=120)
    source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
    return f'<section><h2>{title}</h2><p>{caption}</p><img alt="{title}" src="{source}"></section>'


def make_report(
    detector: Detector, recordings: Sequence[Recording], options: DecodeOptions, run: Path | None
) -> str:
    """`run` is the model's folder, where its training curves may be."""
    from p300net.training.curves import CURVES_TABLE, plot_curves

    result, summary, info = evaluate(detector, recordings, options), summarise(recordings), detector.info
    view, curves = figures.Inspection(detector, recordings), run and run / CURVES_TABLE
    band = info.band_pass()
    filtering = f"causal {band.kind.title()}, order {band.order}, {band.low:g}-{band.high:g} Hz"
    if all(recording.epoch_times is not None for recording in recordings):
        filtering = "none: these are stored epochs"
    facts = {
        "Recordings": ", ".join(recording.name for recording in recordings),
        "Tested on": f"{summary.n_trials} trials, {summary.n_flashes} flashes, {summary.n_targets} targets",
        "Model": f"{info.model}, on {len(info.channels)} channels at {summary.sfreq:g} Hz",
        "Epochs": f"{1000 * info.times[0]:.0f}-{1000 * info.times[-1]:.0f} ms after each flash",
        "Filter": filtering,
        "At training": info.validation.summary,
        "Single flashes": f"after the artifact filter, AUC {result.auc:.3f}; accuracy {result.accuracy:.1%}, "
        f"precision {result.precision:.1%}, recall {result.recall:.1%}, F1 {result.f1:.3f}",
    }
    if result.key_accuracy is not None:
        rate = "" if result.bits_per_minute is None else f", {result.bits_per_minute:.1f} bits a minute"
        facts["Keys"] = (
            f"{result.key_accuracy:.0%} right, with {result.flashes_per_key:.0f} flashes a key{rate}"
        )
        facts["Text"] = f"{result.text} (prompted: {summary.text or 'known in part'})"
    if summary.trial_statuses:
        facts["Live trials"] = ", ".join(
            f"{count} {status}" for status, count in summary.trial_statuses.items()
        )
    if result.live:
        facts["Live"] = result.live.describe()
    alerts = [
        f"The model was trained on {result.n_trained_on} of these trials, so the figures are too good."
    ] * bool(result.n_trained_on)
    if info.simulated or any(recording.simulated for recording in recordings):
        alerts.append("This involves simulated EEG, and says nothing about real people.")
    faults = [f"{finding.file}: {finding.message}" for finding in summary.quality] or [
        "No faults were found."
    ]
    attention = (
        "The activation pattern: how the EEG varies with the score."
        if view.linear
        else "What each point of the target response adds to the score, on real background EEG."
    )
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>P300 speller report</title>',
        f"<style>{_STYLE}</style><h1>P300 speller report</h1>",
        *(f'<p class="alert">{alert}</p>' for alert in alerts),
        "<table>",
        *(f"<tr><th>{name}</th><td>{escape(value)}</td></tr>" for name, value in facts.items()),
        "</table><h2>Signal quality and bad channels</h2><ul>",
        *(f"<li>{escape(fault)}</li>" for fault in faults),
        "</ul>",
        _section(
            "Responses",
            "Means with 95% bands, which take the epochs to be independent.",
            figures.plot_responses(view),
        ),
        _section(
            "Where and when they differ",
            "The share of variance that the class explains.",
            figures.plot_discriminability(view),
        ),
        _section(
            "Scalp maps",
            "Target less non-target. Far from the dots, colours are extrapolated.",
            figures.plot_scalp(view),
            "The channels have no known positions.",
        ),
        _section(
            "Ranked electrodes",
            "Noisy channels can rank high by their size alone.",
            figures.plot_electrodes(view),
        ),
        _section(
            "Detecting single flashes",
            "The model's own scores, before the artifact filter. A flash is called a target where its score is "
            "above zero.",
            figures.plot_detection(view),
        ),
        _section(
            "Spelling",
            "Each point uses the first repetitions of every trial, so the shortest trial sets the last point.",
            figures.plot_spelling({info.model: result}),
            "The keys are unknown."
            if result.key_accuracy is None
            else "A trial has less than one repetition.",
        ),
        _section("What the model attends to", attention, figures.plot_attention(view)),
        _section(
            "Training",
            "A pair of lines for each fold.",
            plot_curves(pd.read_csv(curves)) if curves and curves.is_file() else None,
            "The model has no training curves beside it.",
        ),
        f"<p>Made by p300net {__version__}.</p></html>",
    ]
    return "\n".join(parts)
