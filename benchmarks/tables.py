"""Write the stored results into the README and the docs, between `<!-- table: NAME -->` and `<!-- /table -->`."""

import argparse
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks import labels
from benchmarks.provenance import TOP
from benchmarks.results import Result, load, markdown

_MARKER = re.compile(r"^<!--\s*/?table\b", re.MULTILINE)
_BLOCK = re.compile(r"^<!-- table: (\S+) -->\n(?:(?!<!--\s*/?table\b).*\n)*<!-- /table -->$", re.MULTILINE)
_MACHINE = {
    "cpu": "Processor",
    "cores": "Cores",
    "gpu": "GPU",
    "os": "System",
    "python": "Python",
    "torch": "torch",
}
_HEADLINE = (*labels.NETWORKS, labels.DEFAULT, labels.LINEAR, labels.EEGNET, labels.SHRINKAGE, labels.RIEMANN)
#: Each of its headings, and the result and the column that it repeats.
_HEADLINE_COLUMNS = {
    "Mean AUC of eight cases": ("peers.reference", "Mean"),
    "Training, s": ("peers.cost", "Training, s"),
    "Scoring one epoch of 8 channels, µs": ("peers.cost", "One epoch, µs: 8 channels"),
}


@dataclass
class Survey:
    """How the pages stand to the results."""

    stale: dict[Path, str] = field(default_factory=dict)  #: with the text that each should have
    missing: list[str] = field(default_factory=list)  #: markers that have no result
    unshown: list[str] = field(default_factory=list)  #: results that have no marker


def generate(results: Mapping[str, Result]) -> dict[str, str]:
    """What each marker holds: every result with its stamp, and the tables that are derived from them."""
    machines = list(dict.fromkeys(map(_machine, results.values())))
    tables = {}
    for name, result in results.items():
        where = f", machine {machines.index(_machine(result)) + 1}" * (len(machines) > 1)
        stamp = f"*`{result.command}`, commit {result.commit}, {result.date}{where}*"
        tables[name] = f"{markdown(result.header, result.rows)}\n\n{stamp}"
    if machines:
        rows = [[str(number), *machine] for number, machine in enumerate(machines, 1)]
        tables["machines"] = markdown(["Machine", *_MACHINE.values()], rows)
    if all(name in results for name, _ in _HEADLINE_COLUMNS.values()):
        columns = [results[name].column(heading) for name, heading in _HEADLINE_COLUMNS.values()]
        rows = [[label, *(column[label] for column in columns)] for label in _HEADLINE]
        tables["headline"] = markdown(["Detector", *_HEADLINE_COLUMNS], rows)
    return tables


def survey(top: Path = TOP) -> Survey:
    results = load(top / "benchmarks/results")
    tables, found, shown = generate(results), Survey(), set[str]()

    def filled(block: re.Match[str]) -> str:
        shown.add(name := block[1])
        return f"<!-- table: {name} -->\n\n{tables[name]}\n\n<!-- /table -->" if name in tables else block[0]

    for page in (top / "README.md", *sorted(top.glob("docs/*.md"))):
        text = page.read_text(encoding="utf-8")
        wanted, n_blocks = _BLOCK.subn(filled, text)
        if len(_MARKER.findall(text)) != 2 * n_blocks:
            raise ValueError(f"{page.name} has a table marker that is malformed or lacks its partner.")
        if wanted != text:
            found.stale[page] = wanted
    found.missing, found.unshown = sorted(shown - tables.keys()), sorted(results.keys() - shown)
    return found


def rewrite(top: Path = TOP) -> Survey:
    """A marker with no result is left as it is."""
    found = survey(top)
    for page, text in found.stale.items():
        page.write_text(text, encoding="utf-8", newline="\n")
    return found


def _machine(result: Result) -> tuple[str, ...]:
    return tuple(result.machine[key] for key in _MACHINE)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    found = rewrite()
    for page in found.stale:
        print(f"Rewrote {page.relative_to(TOP)}.")
    faults = {"No result for": found.missing, "No page shows": found.unshown}
    if lines := [f"{fault}: {', '.join(names)}." for fault, names in faults.items() if names]:
        raise SystemExit("\n".join(lines))


if __name__ == "__main__":
    main()
