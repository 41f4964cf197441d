"""List, add, rename, move and delete the people who type here, and give them models and picture boards."""

from __future__ import annotations

from argparse import SUPPRESS, ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from p300net.cli.options import add_language_model, language_model
from p300net.cli.output import emit
from p300net.errors import InputError, warn

if TYPE_CHECKING:
    from p300net.profiles.register import Profiles


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(
        title="actions (with none, it lists them)", dest="action", metavar="ACTION"
    )

    def action(name: str, meaning: str, *arguments: str) -> ArgumentParser:
        command = actions.add_parser(name, help=meaning, description=meaning, allow_abbrev=False)
        for argument in arguments:
            command.add_argument(
                argument.lower(), metavar=argument, type=Path if argument in ("FILE", "MODEL") else str
            )
        command.add_argument("--json", action="store_true", default=SUPPRESS, help="print one JSON object")
        return command

    add = action("add", "add someone", "NAME")
    add.add_argument("--language", default="en", metavar="CODE", help="(default: en)")
    add.add_argument("--keyboard", metavar="NAME|YAML", help="(default: the language's everyday one)")
    add_language_model(add)
    action("rename", "give them another name", "NAME", "NEW")
    export = action("export", "write them to a zip file, for another computer", "NAME", "FILE")
    recordings = export.add_mutually_exclusive_group()
    recordings.add_argument(
        "--with-eeg", action="store_true", default=True, help="with their recordings (default)"
    )
    recordings.add_argument("--without-eeg", action="store_false", dest="with_eeg", help="leave them out")
    action("import", "add someone from such a file", "FILE").add_argument(
        "--name", help="in place of their own"
    )
    delete = action("delete", "delete all that is theirs, for good", "NAME")
    delete.add_argument("--yes", action="store_true", help="it is meant")
    action("give", "have them use a calibration", "NAME", "MODEL")
    action("boards", "add picture boards, from an .obf or .obz file", "NAME", "FILE")


def run(args: Namespace) -> None:
    from p300net.profiles.register import Profiles

    people = Profiles()
    said = _act(people, args) if args.action else None
    names, last = list(people.names()), people.last
    listing = (
        "".join(f"{name}{' (the last)' * (name == last)}\n" for name in names)
        or "Nobody has been added yet.\n"
    )
    emit(
        args,
        {"people": names, "last": last, "folder": str(people.folder)},
        said or f"{listing}Their folders are in {people.folder}.",
    )


def _act(people: Profiles, args: Namespace) -> str:
    from p300net.profiles import storage

    match args.action:
        case "add":
            given = {
                name: value for name in ("language", "keyboard") if (value := getattr(args, name)) is not None
            }
            people.add(args.name, **given, **language_model(args, fetch=True))
            return f"Added {args.name}."
        case "rename":
            people.rename(args.name, args.new)
            return f"{args.name} is now called {args.new}."
        case "export":
            people.export(args.name, args.file, args.with_eeg)
            contents = f"all that {args.name} has typed, {'with' if args.with_eeg else 'without'} their EEG"
            return f"Wrote {args.file}. It holds {contents}, and is not encrypted."
        case "import":
            return f"Added {people.receive(args.file, args.name)}."
        case "delete":
            if people.find(args.name) and not args.yes:
                raise InputError(
                    f"This deletes the text, learning and EEG of {args.name} for good. Add --yes to do it."
                )
            people.delete(args.name)
            return f"Deleted {args.name}."
    with people.editing(args.name) as profile:
        notes = [] if args.action == "give" else storage.add_pictures(profile, args.file)
        if args.action == "give":
            storage.use_model(profile, args.model)
        for message in (profile.store.damage if profile.store else []) + notes:
            warn(message)
    return f"{profile.name} now has {args.model if args.action == 'give' else args.file}."
