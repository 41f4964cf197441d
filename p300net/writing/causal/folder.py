"""What the folder of a converted language model holds."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from p300net.errors import InputError, first_line

FORMAT = 1
GRAPH, WEIGHTS, TOKENIZER, MANIFEST = "model.onnx", "weights.bin", "tokenizer.json", "p300net.json"


@dataclass(frozen=True)
class Manifest:
    #: The name or folder that it was converted from.
    source: str
    #: The tokens that go before any text.
    start: list[int]
    #: The token that ends a text.
    end: int
    #: The most tokens that the graph may see at once.
    context: int
    format: int = FORMAT

    def write(self, folder: Path) -> None:
        (folder / MANIFEST).write_text(json.dumps(asdict(self), indent=2), encoding="utf-8")

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        try:
            fields = json.loads((folder / MANIFEST).read_bytes())
            if fields["format"] == FORMAT:
                return cls(**fields)
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise damaged(folder, error) from error
        raise InputError(
            f"The language model in {folder} has format {fields['format']}, but this p300net reads format {FORMAT}. "
            "Give the name or folder that it was converted from."
        )


def is_converted(folder: Path) -> bool:
    return os.path.isfile(folder / MANIFEST)  # noqa: PTH113  (Path's own raises on some names)


def damaged(folder: Path, error: Exception) -> InputError:
    return InputError(
        f"The language model in {folder} cannot be loaded ({first_line(error)}). "
        "Delete that folder, and ask for the model again."
    )
