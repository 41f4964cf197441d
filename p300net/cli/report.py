"""Write an HTML report on a model and labelled recordings."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from p300net.cli.options import add_decoding, add_files, add_model, decode_options, read_files
from p300net.cli.output import emit
from p300net.errors import InputError
from p300net.files import replacing


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser, or_blank=False)
    add_files(parser, "test")
    add_decoding(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.html", help="the report")
    parser.add_argument("--overwrite", action="store_true", help="replace it if it exists")


def run(args: Namespace) -> None:
    if args.out.exists() and not args.overwrite:
        raise InputError(f"{args.out} exists already. Choose another --out, or pass --overwrite.")
    from p300net.decoding.detector import MODEL_FILE, Detector
    from p300net.figures.report import make_report

    model = Path(args.model)
    folder = model if model.is_dir() else model.parent if model.name == MODEL_FILE else None
    page = make_report(Detector.load(model), read_files(args), decode_options(args), folder)
    args.out.parent.mkdir(parents=True, exist_ok=True)
    with replacing(args.out) as temporary:
        temporary.write_text(page, encoding="utf-8")
    emit(args, {"path": str(args.out)}, f"Saved {args.out}.")
