"""What the user should know now, though it does not stop the speller."""

import re
from math import inf

from p300net.errors import warn
from p300net.online.acquisition.clocks import now


class Advice:
    """A message for each topic, shown for as long as it holds. The terminal gets each new one once."""

    def __init__(self) -> None:
        self._messages: dict[str, tuple[str, float]] = {}

    def give(self, topic: str, message: str | None, seconds: float = inf) -> None:
        """None withdraws the topic's message."""
        old, _ = self._messages.pop(topic, ("", 0))
        if message:
            self._messages[topic] = (message, now() + seconds)
            if re.sub(r"[\d.]+", "", message) != re.sub(r"[\d.]+", "", old):
                warn(message)

    def fade(self, topic: str, seconds: float) -> None:
        """Withdraw the topic's message after a while, unless it is given again."""
        if topic in self._messages:
            self._messages[topic] = (self._messages[topic][0], now() + seconds)

    def current(self) -> list[str]:
        return [message for _, (message, until) in sorted(self._messages.items()) if now() < until]
