"""Find the tables that belong to a recording."""

import re
from pathlib import Path

from p300net.files import encoding_of
from p300net.io.trial_log import LOG_ENDING

_EVENTS_NAME = re.compile(r"[_.-](events?|markers?|triggers?)\.(csv|tsv|txt)$", re.IGNORECASE)
#: OpenViBE 1 writes its stimulations to a second file, which the user names.
_STIMULATIONS = re.compile(r"\W*time \(s\)\W+identifier\W+duration", re.IGNORECASE)
_ROLE = re.compile(
    r"stim(ulation|ul[ui])?s?|events?|markers?|triggers?|labels?|sig(nals?)?|record(ing)?|data|eeg|raw"
)


def is_stimulations(path: Path) -> bool:
    if path.suffix.lower() != ".csv" or not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(200)
    return bool(_STIMULATIONS.match(head.decode(encoding_of(head), errors="replace")))


def is_events_file(path: Path) -> bool:
    return (
        bool(_EVENTS_NAME.search(path.name)) or path.name.endswith(f"_{LOG_ENDING}") or is_stimulations(path)
    )


def other_events_file(path: Path) -> Path | None:
    """A table of events that is not the flash table."""
    stem = Path(path.name.removesuffix(".gz")).stem
    stems = (stem, re.sub(r"(?i)[_-](raw|eeg|exg)$", "", stem))
    others = [each for each in sorted(path.parent.iterdir()) if each != path and each.name not in stems]
    if named := [each for each in others if _EVENTS_NAME.sub("", each.name) in stems]:
        return named[0]
    alike = [each for each in others if _run_of(each.stem) == _run_of(stem) and is_stimulations(each)]
    return alike[0] if len(alike) == 1 else None


def bids_sidecar(path: Path, suffix: str) -> Path | None:
    """Find a recording's `channels` or `events` table, beside it or, by BIDS inheritance, in a folder above."""
    stem = re.sub(r"_eeg$", "", path.stem)
    if (own := path.with_name(f"{stem}_{suffix}.tsv")).is_file():
        return own
    for folder in path.absolute().parents[:4] if stem.startswith("sub-") and stem != path.stem else ():
        tables = [table for table in folder.glob(f"*{suffix}.tsv") if table.stem.split("_")[-1] == suffix]
        if applying := [table for table in tables if {*table.stem.split("_")} <= {*stem.split("_"), suffix}]:
            return max(applying, key=lambda table: len(table.name))
        if not re.match("eeg$|ses-|sub-", folder.name):  # This is the data set's top folder.
            break
    return None


def _run_of(stem: str) -> list[str]:
    """The words and numbers of a name, less those that say which of a pair it is."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", stem).lower()
    return [word for word in re.findall(r"[^\W\d_]+|\d+", spaced) if not _ROLE.fullmatch(word)]


def where_events_belong(path: Path | None) -> str:
    """What to tell of a file that has none."""
    if (
        path
        and path.suffix.lower() == ".csv"
        and (stray := next(filter(is_stimulations, path.parent.iterdir()), None))
    ):
        return f"If {stray.name} or another file holds its stimulations, call that {path.stem}_events.csv."
    return "If there were flashes, put a flash table, <name>_events.tsv, beside it."
