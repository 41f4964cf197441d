"""Compare models, configs, channel sets or conditions across people."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from itertools import count, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from p300net.cli.options import add_files, add_seed, read_options, within
from p300net.cli.output import emit, note, table
from p300net.errors import InputError

if TYPE_CHECKING:
    from p300net.analysis.comparison import Arm, Comparison, PairedTest
    from p300net.analysis.measurement import Row


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser, None, nargs="*", meaning="one for each person")
    parser.add_argument(
        "--model", nargs="+", default=[None], metavar="NAME", help="models to compare; or FILE.py:CLASS"
    )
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
        "--test-text",
        nargs="+",
        metavar="TEXT",
        help="what was spelled in test files or parts with no labels: one text, or one for each person",
    )
    add_seed(parser)
    parser.add_argument(
        "--seeds",
        type=within(int, 1, 1000),
        default=1,
        metavar="N",
        help="counted up from --seed (default: 1)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("checkpoints", "compare"),
        metavar="DIR",
        help="keeps finished work, which is then not repeated (default: %(default)s)",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=within(int, 1, 1024), default=1, metavar="N", help="local processes (default: 1)"
    )
    where.add_argument("--dask", metavar="ADDRESS", help="use this Dask scheduler's workers instead")


def run(args: Namespace) -> None:
    from p300net.analysis.comparison import compare, measure, over_seeds, plan

    tasks = plan(_arms(args), args.seeds, read_options(args), args.out)
    if args.out.is_file():
        raise InputError(f"--out must be a folder, but {args.out} is a file.")
    args.out.mkdir(parents=True, exist_ok=True)
    done = count(1)

    def report(row: Row, stored: bool) -> None:
        outcome = "failed" if row.auc is None else f"AUC {row.auc:.3f}" + ", finished before" * stored
        note(f"{next(done)} of {len(tasks)}: {row.person}, {row.arm}, seed {row.seed}: {outcome}")

    try:
        rows = measure(tasks, args.jobs, args.dask, report)
    except KeyboardInterrupt:
        note("To go on from here, repeat the command.")
        raise
    result = compare(rows, args.seeds)
    for line in dict.fromkeys(f"Warning: {row.person}, {row.arm}: {row.notes}" for row in rows if row.notes):
        note(line)
    emit(args, asdict(result), _describe(result, over_seeds(rows, args.seeds)))


def _arms(args: Namespace) -> list[Arm]:
    """Every combination of the options, each named by those that vary."""
    from p300net.analysis.comparison import Arm
    from p300net.channels import CHANNEL_SETS
    from p300net.config import CUSTOM, load_config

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
        overrides: dict[str, Any] = {"model": model, "seed": args.seed}
        if channels:
            overrides["channels"] = {"names": channels if channels in CHANNEL_SETS else channels.split(",")}
        settings = load_config(config, **overrides)
        if CUSTOM in settings.members:
            settings.custom.load()  # A mistake in it is the command's, not each person's.
        name = " ".join(value for value, choices in varied if len(choices) > 1)
        arms.append(Arm(name or settings.label(settings.model), settings, people, args.test, args.test_text))
    return arms


def _describe(result: Comparison, means: list[list[Row]]) -> str:
    arms, people = [own[0].arm for own in means], zip(*means, strict=True)
    parts = [
        table(
            ["AUC after the artifact filter", *arms],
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
    tests = "\n".join(_describe_test(test, arms[0]) for test in result.tests)
    return "\n\n".join([*parts, tests]).rstrip()


def _describe_test(test: PairedTest, first_arm: str) -> str:
    form = "+.3f" if test.measure == "AUC" else "+.1%"
    said = f"{test.arm} less {first_arm}, {test.measure}: {test.difference:{form}}, n = {test.n_people}"
    if not test.interval:
        return f"{said} (no spread to test)"
    low, high = test.interval
    return f"{said} (95% interval {low:{form}} to {high:{form}}; paired t-test p = {test.p_value:.3f})"
