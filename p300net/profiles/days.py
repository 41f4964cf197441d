"""How each day went, for the carer."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from p300net.writing.keys import BACKSPACE, DELETIONS, UNDO

_CORRECTIONS = (BACKSPACE, *DELETIONS, UNDO)
#: An electrode is mentioned once it has been bad for this many seconds in a day.
_MENTION = 30


class Day(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)
    seconds: float = 0  #: of free typing, less pauses and standby
    characters: int = 0
    selections: int = 0
    corrections: int = 0
    calls: int = 0
    bad_seconds: dict[str, float] = Field(default_factory=dict)  #: by electrode

    def count(self, key: str, characters: int) -> None:
        self.selections += 1
        self.corrections += key in _CORRECTIONS
        self.characters += characters

    def spend(self, seconds: float, typing: bool, bad_electrodes: set[str]) -> None:
        """Bad electrodes count for as long as the cap is worn, in standby too."""
        self.seconds += seconds * typing
        for name in sorted(bad_electrodes):
            self.bad_seconds[name] = self.bad_seconds.get(name, 0) + seconds


class Days(BaseModel):
    days: dict[str, Day] = Field(default_factory=dict)

    def on(self, date: str) -> Day:
        return self.days.setdefault(date, Day())

    def summary(self, count: int = 30) -> list[dict[str, Any]]:
        """The latest first."""
        return [
            {
                "date": date,
                "minutes": round(day.seconds / 60, 1),
                "characters_per_minute": round(60 * max(0, day.characters) / max(day.seconds, 1), 1),
                "corrections": round(day.corrections / max(day.selections, 1), 3),
                "calls": day.calls,
                "bad_electrodes": {
                    name: round(seconds / 60, 1)
                    for name, seconds in sorted(day.bad_seconds.items(), key=lambda item: -item[1])
                    if seconds >= _MENTION
                },
            }
            for date, day in sorted(self.days.items(), reverse=True)[:count]
            if day.seconds or day.calls or day.bad_seconds
        ]
