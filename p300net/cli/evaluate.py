"""Measure a model on labelled recordings."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING

from p300net.cli.options import add_decoding, add_files, add_model, decode_options, read_files
from p300net.cli.output import emit, fields

if TYPE_CHECKING:
    from p300net.analysis.evaluation import Evaluation


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    add_files(parser, "test")
    add_decoding(parser)


def run(args: Namespace) -> None:
    from p300net.analysis.evaluation import evaluate
    from p300net.decoding.blank import load_model

    result = evaluate(load_model(args.model), read_files(args), decode_options(args))
    emit(args, asdict(result), describe(result))


def describe(result: Evaluation) -> str:
    (rejected, false_alarms), (missed, hits) = result.confusion_matrix
    rows = {
        "AUC": f"{result.auc:.3f}, after the artifact filter",
        "Accuracy": f"{result.accuracy:.1%}",
        "Precision": f"{result.precision:.1%}",
        "Recall": f"{result.recall:.1%}",
        "F1": f"{result.f1:.3f}",
        "Targets": f"{hits} detected, {missed} missed",
        "Non-targets": f"{false_alarms} taken for targets, {rejected} rejected",
    }
    if result.accuracy_by_repetitions is None:
        return fields(rows)
    rates = result.bits_per_minute_by_repetitions
    rows["Text"] = str(result.text)
    rows["Keys right"] = f"{result.key_accuracy:.0%}, with {result.flashes_per_key:.0f} flashes a key"
    if result.n_guessed or result.n_without_key:
        rows["Not sure"] = f"{result.n_guessed} guessed, {result.n_without_key} with no key"
    rows["Bits a minute"] = (
        f"{result.bits_per_minute:.1f}, with pauses of {result.pause_seconds:.1f} s"
        if result.bits_per_minute is not None
        else "unknown: there are no onsets"
    )
    if result.live:
        rows["Live"] = result.live.describe()
    if not result.accuracy_by_repetitions:
        return fields(rows)
    table = ["Repetitions  Keys right" + ("  Bits a minute" if rates else "")]
    for index, accuracy in enumerate(result.accuracy_by_repetitions):
        table.append(f"{index + 1:>11}  {accuracy:>10.0%}" + (f"  {rates[index]:>13.1f}" if rates else ""))
    return "\n".join([fields(rows), "", *table])
