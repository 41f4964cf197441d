"""Choose time windows by forward selection, and write a config with them."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from p300net.cli.options import add_files, read_files
from p300net.cli.output import emit, fields
from p300net.errors import InputError
from p300net.files import dated_folder


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser, "train")
    parser.add_argument(
        "--config",
        default="windows",
        metavar="NAME|YAML",
        help="such as study3_competition (default: windows)",
    )
    parser.add_argument("--model", metavar="NAME", help="a classical one (default: stepwise_lda)")
    parser.add_argument(
        "--measure",
        choices=("f-score", "pcc"),
        default="f-score",
        help="pcc is TP / (TP + FN) (default: f-score)",
    )
    parser.add_argument(
        "--out", type=Path, metavar="YAML", help="the new config (default: a new file in checkpoints/)"
    )


def run(args: Namespace) -> None:
    from p300net.api import choose_windows

    path = args.out or dated_folder(Path("checkpoints"), "windows").with_suffix(".yaml")
    if path.exists():
        raise InputError(f"{path} exists already. Choose another --out.")
    choice = choose_windows(read_files(args, needs_trials=False), args.config, args.measure, model=args.model)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(choice.config.to_yaml(), encoding="utf-8")
    lines = [
        fields(
            {
                "Window": f"{choice.measure}, alone",
                **{name: f"{score:.3f}" for name, score in choice.alone.items()},
            }
        ),
        f"\nSelected: {', '.join(choice.selected)}.",
        f"On trials that the selection never saw: {choice.unseen_selected:.3f}, against {choice.unseen_whole:.3f} "
        f"for the whole epoch ({100 * choice.gain:+.1f} points).",
        *["The selection did not help here, so the whole epoch is the better choice."]
        * bool(choice.gain <= 0),
        f"The config is for {choice.config.model}. Train with: --config {path}",
    ]
    emit(args, {**vars(choice), "config": str(path)}, "\n".join(lines))
