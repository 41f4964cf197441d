"""Show what recordings hold."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from p300net.cli.options import add_files, read_files
from p300net.cli.output import emit, fields
from p300net.errors import heard_warnings


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser, "train")


def run(args: Namespace) -> None:
    from p300net.analysis.summary import summarise, warn_of_assumptions
    from p300net.recording import describe_events

    with heard_warnings() as warnings:
        recordings = read_files(args, flashless=args.trials is None and args.text is None, needs_trials=False)
        warn_of_assumptions(recordings)
        summary = summarise(recordings)

    def source(name: str) -> str:
        origin = summary.origins.get(name)
        return f" ({'assumed, ' * origin['assumed']}from {origin['source']})" if origin else ""

    rows = {
        "Rate": f"{summary.sfreq:g} Hz{source('rate')}" + (", in filtered epochs" if summary.epoched else ""),
        "Unit": summary.origins["unit"]["value"] + source("unit"),
        "Channels": f"{len(summary.channels)}: {', '.join(summary.channels)}{source('names')}",
        **({"Not EEG": ", ".join(summary.not_eeg)} if summary.not_eeg else {}),
        "Flashes": summary.n_flashes,
        "Targets": "not labelled" if summary.n_targets is None else summary.n_targets,
        "Trials": f"{summary.n_trials}{source('trials')}",
        "Keys": f"{summary.n_keys}{source('grid')}" if summary.n_keys else "unknown, so it cannot be spelled",
        "Text": summary.text or "unknown",
    }
    if summary.trial_statuses:
        rows["Live trials"] = ", ".join(
            f"{count} {status}" for status, count in summary.trial_statuses.items()
        )
    if summary.live:
        rows["Live"] = summary.live.describe()
    several = len({finding.file for finding in summary.quality}) > 1 or len(args.files) > 1
    findings = [f"{finding.file}: " * several + finding.message for finding in summary.quality]
    events = ["", describe_events(summary.event_table)] if summary.event_table else []
    verdict = "See the warnings above." if warnings else "No faults were found."
    emit(
        args,
        {**asdict(summary), "warnings": warnings},
        "\n".join([fields(rows), *events, "", *(findings or [verdict])]),
    )
