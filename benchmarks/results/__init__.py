"""The stored results: a JSON file beside this one for each table, which says how it was measured."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from benchmarks import provenance

FOLDER = Path(__file__).parent
FORMAT = 1
#: Taken at the start, since the tree may move on during a long run.
_COMMAND, _COMMIT, _DATE = provenance.own_command(), provenance.commit(), provenance.today()


@dataclass(frozen=True)
class Result:
    command: str
    commit: str
    date: str
    machine: dict[str, str]
    header: list[str]
    rows: list[list[str]]

    def column(self, heading: str) -> dict[str, str]:
        """Its cells, by the first cell of their rows."""
        return {row[0]: row[self.header.index(heading)] for row in self.rows}


def markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def record(name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a table, and store it unless this run's method is not the default one."""
    cells = [[str(cell) for cell in row] for row in rows]
    print(markdown(header, cells), end="\n\n", flush=True)
    if not cells or any(len(row) != len(header) for row in cells):
        raise ValueError(f"{name} needs rows, each with a cell for each of its {len(header)} headings.")
    if _COMMAND is None:
        print(f"{name} is not stored: this is not a benchmark's default run.\n", flush=True)
        return
    result = Result(_COMMAND, _COMMIT, _DATE, provenance.machine(), list(header), cells)
    fields = {"format": FORMAT, **asdict(result)}
    del fields["rows"]
    # A line for each row, so that a diff reads like the table.
    lines = [f"  {_json(key)}: {_json(value)}," for key, value in fields.items()]
    lines += ['  "rows": [', ",\n".join(f"    {_json(row)}" for row in cells), "  ]"]
    (FOLDER / f"{name}.json").write_text("\n".join(["{", *lines, "}\n"]), encoding="utf-8")


def load(folder: Path = FOLDER) -> dict[str, Result]:
    results = {}
    for file in sorted(folder.glob("*.json")):
        fields = json.loads(file.read_text(encoding="utf-8"))
        if fields.pop("format", None) != FORMAT:
            raise ValueError(f"{file.name} is not in format {FORMAT}. Run its benchmark again.")
        results[file.stem] = Result(**fields)
    return results


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
