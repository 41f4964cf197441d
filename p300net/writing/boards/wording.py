"""What a language brings: a keyboard, digits and signs, the words on keys, and first phrases."""

from dataclasses import dataclass
from functools import cache

from p300net.writing.language_tags import base_language
from p300net.yaml_files import CONFIGS, load_mapping

_FOLDER = CONFIGS / "languages"


@dataclass(frozen=True, eq=False)
class Wording:
    code: str
    name: str
    direction: str
    keyboard: str
    symbols: str
    phrases: list[str]
    words: dict[str, str]  #: by a key's label, or by a message's name in small letters

    def calls(self, name: str | None) -> dict[str, str]:
        """The words of a call that was `asked` for, and of one for a `fault`."""
        return {"asked": self.words["calling"].format(name), "fault": self.words["cannot"].format(name)}


@cache
def wordings() -> dict[str, Wording]:
    return {path.stem: Wording(path.stem, **load_mapping(path)) for path in sorted(_FOLDER.glob("*.yaml"))}


def wording_for(language: str | None) -> Wording:
    """English, where the language is not one of those shipped."""
    return wordings().get(base_language(language or ""), wordings()["en"])
