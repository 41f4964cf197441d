"""What had to be left out of a set of picture boards, in words for a carer."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import islice

from p300net.files import one_line
from p300net.writing.boards.pictures.members import MAX_MEMBER_BYTES
from p300net.writing.boards.pictures.sets import MAX_CELLS, MAX_PAGED, MAX_TEXT, PAGE_CELLS

_NAMED, _NAME_LENGTH = 3, 40
#: The gravest first. # is the count, and [one|several] agrees with it.
_SENTENCES = {
    "root": "The file's first board is not named, is missing or is empty, so the set starts at another",
    "manifest": "The list of the file's contents could not be read",
    "large": f"# [file is|files are] over {MAX_MEMBER_BYTES / 1e6:.0f} MB, and [is|are] left out",
    "unreadable": "# [board is|boards are] missing or could not be read, and [is|are] left out",
    "unreached": "# [board|boards] cannot be opened, since no button leads there from the first board",
    "empty": "# [board has|boards have] no buttons",
    "paged": f"# [board has|boards have] over {MAX_CELLS} cells, and [is|are] shown in pages of up to {PAGE_CELLS}",
    "excess": f"# [button is|buttons are] left out, since a set's pages hold {MAX_PAGED:,} at most",
    "unplaced": "# [button is|buttons are] in no cell of the grid, and [is|are] left out",
    "hidden": "# [button is|buttons are] marked as hidden, and [is|are] left out",
    "absent sounds": "# [button has a sound that is|buttons have sounds that are] not inside the file",
    "unusable sounds": "# [button has a sound|buttons have sounds] that cannot be read or played",
    "absent images": "# [button has a picture that is|buttons have pictures that are] not inside the file",
    "unusable images": "# [button has a picture|buttons have pictures] that cannot be read or shown",
    "link": "# [button has a link that leads|buttons have links that lead] to no board in the file",
    "action": "# [button has an action that belongs|buttons have actions that belong] to another program",
    "unspoken": "# [button spells or deletes|buttons spell or delete], so [its|their] spoken text is left out",
    "cut": f"# [button or board has its|buttons or boards have their] text cut to {MAX_TEXT} characters",
    "idle": "# [button does|buttons do] nothing",
}


def quoted(name: str) -> str:
    short = one_line(name, _NAME_LENGTH + 1)
    return f"'{short[:_NAME_LENGTH]}{'...' * (len(short) > _NAME_LENGTH)}'"


class Notes:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._names: defaultdict[str, list[str]] = defaultdict(list)

    def add(self, kind: str, name: str) -> None:
        self.add_all(kind, [name], 1)

    def add_all(self, kind: str, names: Iterable[str], count: int) -> None:
        """Only the first few names are looked at."""
        self._counts[kind] += count
        known = self._names[kind]
        known[:] = list(dict.fromkeys([*known, *islice(names, _NAMED)]))[:_NAMED]

    def sentences(self) -> list[str]:
        return [self._sentence(kind) for kind in _SENTENCES if self._counts[kind]]

    def _sentence(self, kind: str) -> str:
        count, names = self._counts[kind], self._names[kind]
        said = re.sub(r"\[(.*?)\|(.*?)\]", r"\1" if count == 1 else r"\2", _SENTENCES[kind])
        *first, last = [*names, f"{count - len(names):,} more"] if count > len(names) else names
        return f"{said.replace('#', f'{count:,}')}: {', '.join(first)}{' and ' * bool(first)}{last}."
