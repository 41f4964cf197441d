"""Train a detector and export it to ONNX."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from p300net.cli.options import add_files, add_seed, read_files, read_options, within
from p300net.cli.output import emit, logging_as_notes, note, progress_bar
from p300net.errors import InputError
from p300net.files import dated_folder

if TYPE_CHECKING:
    from p300net.config import Config
    from p300net.recording import Recording
    from p300net.training.pool import Pool


def add_arguments(parser: ArgumentParser) -> None:
    add_files(parser, "train", nargs="*")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the run's folder (default: a new one in checkpoints/)"
    )
    parser.add_argument(
        "--model",
        metavar="NAME",
        help="ensemble (default), cnn1d, cnn2d, cnn1d_ae, cnn2d_ae, smooth_lda, toeplitz_lda, fisher_lda, "
        "stepwise_lda, bayesian_lda, svm or knn; or FILE.py:CLASS, a network of your own",
    )
    parser.add_argument("--config", metavar="NAME|YAML", help="a shipped config, or a file of settings")
    parser.add_argument(
        "--init", type=Path, metavar="DIR", help="fine-tune this run, such as one on many people"
    )
    parser.add_argument(
        "--self-label",
        action="store_true",
        help="work out the keys from the EEG, for files that have no labels",
    )
    parser.add_argument(
        "--unlabelled",
        nargs="+",
        default=[],
        metavar="FILE",
        help="more of the person's EEG, for an autoencoder's first stage",
    )
    parser.add_argument(
        "--from-disk",
        action="store_true",
        help="for many people: keep their epochs on disk, beside the run's folder",
    )
    add_seed(parser)
    parser.add_argument(
        "--logger", choices=("tensorboard", "csv"), help="also log each fit, in DIR/training_logs"
    )
    parser.add_argument(
        "--devices",
        type=within(int, 1, 64),
        default=1,
        metavar="N",
        help="train on this many GPUs, or CPU processes, with DDP (default: 1)",
    )
    existing = parser.add_mutually_exclusive_group()
    existing.add_argument("--resume", action="store_true", help="go on with the unfinished run in DIR")
    existing.add_argument("--overwrite", action="store_true", help="replace the run in DIR")


def run(args: Namespace) -> None:
    if "TORCHELASTIC_RUN_ID" in os.environ and (rank := int(os.environ["RANK"])):
        from p300net.training.ddp.ranks import assist

        return assist("env://", int(os.environ["WORLD_SIZE"]), rank)
    from p300net.config import load_config
    from p300net.training.unused_settings import refuse_requested, unused_by_config

    init = None
    if args.init:
        from p300net.training.checkpoint import Checkpoint

        init = Checkpoint.load(args.init, args.model)
    config = load_config(args.config, init.config if init else None, model=args.model, seed=args.seed)
    refuse_requested(
        config, unused_by_config(config, fine_tuning=init is not None)
    )  # Before any file is read.
    if args.resume and not args.out:
        raise InputError("--resume needs --out, the folder of the run that was stopped.")
    folder = args.out or dated_folder(Path("checkpoints"), config.label(config.model))
    if folder.exists() or args.resume:  # Otherwise a bad file is told of before torch has to load.
        from p300net.training.run import check_folder, locked_folder

        with locked_folder(folder):
            check_folder(folder, args.resume, args.overwrite)
    try:
        with _examples(args, config, folder) as (recordings, pool):
            from p300net.training.run import train

            with progress_bar("Training") as progress, logging_as_notes():
                info = train(
                    recordings,
                    config,
                    folder,
                    init=init,
                    resume=args.resume,
                    overwrite=args.overwrite,
                    devices=args.devices,
                    unlabelled=_unlabelled(args),
                    pool=pool,
                    logger=args.logger,
                    progress=progress,
                )
    except KeyboardInterrupt:
        note(f"To go on from here, repeat the command with: --out {folder} --resume")
        raise
    model = folder / "model.onnx"
    fields = {"model", "channels", "simulated", "model_labelled", "validation"}
    result = {"path": str(model), **info.model_dump(include=fields)}
    source = " It was trained on simulated data." if info.simulated else ""
    emit(args, result, f"{info.validation.summary}\nSaved {model}.{source}")


@contextmanager
def _examples(args: Namespace, config: Config, folder: Path) -> Iterator[tuple[list[Recording], Pool | None]]:
    from p300net.io.dataset import one_by_one, pick_trials

    if args.from_disk:
        from p300net.scratch import scratch_folder
        from p300net.training.pool import spool

        if not args.files or args.trials or args.text or args.self_label or args.init:
            raise InputError(
                "--from-disk takes labelled FILEs whole: no --trials, --text, --self-label or --init."
            )
        folder.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(folder.parent) as scratch:
            yield spool(one_by_one(args.files, **read_options(args)), config, scratch.absolute())
        return
    if args.files:
        recordings = read_files(args, needs_trials=args.self_label)
    else:
        from p300net.simulation import simulate

        note("No FILE was given, so this trains on simulated data.")
        recordings = pick_trials([simulate(seed=config.seed)], args.trials or "1-")
    if args.self_label:
        from p300net.spelling.self_labelling import self_label

        recordings = self_label(recordings)
    yield recordings, None


def _unlabelled(args: Namespace) -> list[Recording]:
    from p300net.io.dataset import read_dataset

    return read_dataset(args.unlabelled, rename=dict(args.rename)) if args.unlabelled else []
