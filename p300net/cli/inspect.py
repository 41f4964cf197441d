"""Show what recordings hold."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from p300net.cli.options import add_files, read_files
from p300net.cli.output import emit, fields


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser, "train")


def run(args: Namespace) -> None:
    from p300net.analysis.summary import summarise

    summary = summarise(read_files(args))
    rows = {
        "Rate": f"{summary.sfreq:g} Hz" + (", in filtered epochs" if summary.epoched else ""),
        "Channels": f"{len(summary.channels)}: {' '.join(summary.channels)}",
        "Flashes": summary.n_flashes,
        "Targets": "not labelled" if summary.n_targets is None else summary.n_targets,
        "Trials": summary.n_trials,
        "Keys": summary.n_keys or "unknown, so it cannot be spelled",
        "Text": summary.text or "unknown",
    }
    several = len({finding.file for finding in summary.quality}) > 1 or len(args.files) > 1
    findings = [f"{finding.file}: " * several + finding.message for finding in summary.quality]
    emit(args, asdict(summary), "\n".join([fields(rows), "", *(findings or ["No faults were found."])]))
