"""Compare models, configs, channel sets or conditions across people. Each FILE, or folder, is one person."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from itertools import product
from typing import TYPE_CHECKING

from p300net.cli.options import add_files, add_seed, read_options, within
from p300net.cli.output import emit, note, table
from p300net.errors import InputError

if TYPE_CHECKING:
    from p300net.analysis.comparison import Comparison


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser, "train", nargs="*")
    parser.add_argument("--model", nargs="+", default=[None], metavar="NAME", help="models to compare")
    parser.add_argument("--config", nargs="+", default=[None], metavar="NAME|YAML", help="configs to compare")
    parser.add_argument(
        "--channels", nargs="+", default=[None], metavar="SET", help="named sets, or lists such as Fz,Cz,Pz"
    )
    parser.add_argument(
        "--condition",
        nargs="+",
        action="append",
        metavar=("NAME", "FILE"),
        help="a condition and each person's file in it; repeatable",
    )
    parser.add_argument(
        "--test",
        nargs="+",
        metavar="FILE",
        help="each person's test file (default: the test part, or the last third of the trials)",
    )
    parser.add_argument(
        "--jobs", type=within(int, 1, 1024), default=1, metavar="N", help="processes (default: 1)"
    )
    add_seed(parser)


def run(args: Namespace) -> None:
    from p300net.analysis.comparison import Arm, compare
    from p300net.channels import CHANNEL_SETS
    from p300net.config import load_config

    if args.condition and (args.files or args.test):
        raise InputError("With --condition, give each condition's files after its name, and no others.")
    conditions = args.condition or [[None, *args.files]]
    arms = []
    for (condition, *people), model, config, channels in product(
        conditions, args.model, args.config, args.channels
    ):
        varied = zip(
            (condition, model, config, channels),
            (conditions, args.model, args.config, args.channels),
            strict=True,
        )
        chosen = channels and {"names": channels if channels in CHANNEL_SETS else channels.split(",")}
        settings = load_config(config, model=model, seed=args.seed, channels=chosen)
        arms.append(
            Arm(" ".join(value for value, choices in varied if len(choices) > 1), settings, people, args.test)
        )
    result = compare(arms, read_options(args), args.jobs)
    for row in result.rows:
        if row.notes:
            note(f"Warning: {row.person}, {row.arm}: {row.notes}")
    emit(args, asdict(result), _describe(result, [arm.name for arm in arms]))


def _describe(result: Comparison, arms: list[str]) -> str:
    count = len(result.rows) // len(arms)
    people = (result.rows[index::count] for index in range(count))
    parts = [
        table(
            ["AUC", *arms],
            [
                [own[0].person, *("failed" if r.auc is None else f"{r.auc:.3f}" for r in own)]
                for own in people
            ],
        )
    ]
    if curves := result.accuracy_by_repetitions:
        steps = enumerate(zip(*curves.values(), strict=True), start=1)
        parts.append(
            table(
                ["Keys right by repetitions", *curves],
                [[str(n), *(f"{v:.0%}" for v in step)] for n, step in steps],
            )
        )
    tests = [
        f"{test.arm} less {arms[0]}, {test.measure}: {test.difference:+.3f}, n = {test.n_people}"
        + (
            f" (95% interval {test.interval[0]:+.3f} to {test.interval[1]:+.3f}; paired t-test p = {test.p_value:.3f})"
            if test.interval
            else " (no spread to test)"
        )
        for test in result.tests
    ]
    return "\n\n".join([*parts, "\n".join(tests)])
