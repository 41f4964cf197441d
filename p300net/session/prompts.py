"""The keys that a person is prompted to spell."""

from dataclasses import dataclass, field
from typing import Any

from p300net.metrics import bits_per_selection


@dataclass
class Prompts:
    """Words of keys, and what has been selected for them so far. Errors stay uncorrected."""

    words: list[list[str]]
    since: float  #: when the trial that is on began, its pause included
    selected: list[str] = field(default_factory=list)
    seconds: float = 0.0
    flashes: int = 0

    @property
    def keys(self) -> list[str]:
        return [key for word in self.words for key in word]

    @property
    def next_key(self) -> str:
        """The key to attend, or "" once all are done."""
        return next(iter(self.keys[len(self.selected) :]), "")

    def count(self, flashes: int, moment: float) -> None:
        """Add the cost of a trial that ended at this moment, whether or not it selected a key."""
        self.seconds += moment - self.since
        self.flashes, self.since = self.flashes + flashes, moment

    def score(self, n_keys: int) -> str:
        right, total = self.progress()["right"], len(self.selected)
        rate = 60 * total / self.seconds
        bits = rate * bits_per_selection(right / total, n_keys)
        return (
            f"Typed {''.join(self.selected)}: {right} of {total} keys right. With the pauses, that is "
            f"{rate:.1f} keys and {bits:.0f} bits a minute, at {self.flashes / total:.0f} flashes a key."
        )

    def progress(self) -> dict[str, Any]:
        words, done = ["".join(word) for word in self.words for _ in word], len(self.selected)
        prompt = f"{words[done]} ({self.next_key})" if self.next_key else None
        right = sum(map(str.__eq__, self.selected, self.keys))
        return {"prompt": prompt, "done": done, "total": len(self.keys), "right": right}
