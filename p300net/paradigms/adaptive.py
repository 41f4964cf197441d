"""Choosing each flash from the keys' present probabilities (after Kalika et al. 2017, Mainsah et al. 2018)."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from p300net.paradigms.flash_rate import DISPLAY_SLACK, MAX_FLASHES_PER_SECOND
from p300net.paradigms.keyboard import Keyboard
from p300net.recording import Bools, Floats

#: No more keys than this flash together.
MAX_LIT = 7
#: A flash that lights one of two keys and not the other leaves about this share of the doubt between them.
_LEFT = 0.45
#: A provisional verdict leaves about this share of a flash's evidence to come.
_TO_COME = 0.2


def rest_between(interval: float) -> int:
    """A key may flash again this many flashes later, when those are `interval` seconds apart."""
    return math.ceil(1 / (MAX_FLASHES_PER_SECOND * DISPLAY_SLACK * interval))


class FlashSelector:
    """Keeps the checkerboard's promises: side-by-side keys never flash together, no key flashes more than three
    times a second, and every key keeps being flashed, at least once in twice as many flashes as there are keys."""

    def __init__(self, keyboard: Keyboard, interval: float, latencies: Sequence[float] = (0,)) -> None:
        """The keys' chances will come in a row for each of these `latencies`, in seconds."""
        self._lags = np.array(latencies) / interval
        count, self.rest = len(keyboard.keys), rest_between(interval)
        rows, columns = np.array(keyboard.places).T
        self._apart = np.abs(rows[:, None] - rows) + np.abs(columns[:, None] - columns) > 1
        self._most = min(MAX_LIT, count // self.rest)  # So that some key has always rested.
        self._waited = np.full(count, self.rest)

    @staticmethod
    def suits(keyboard: Keyboard, interval: float) -> bool:
        return len(keyboard.keys) >= 2 * rest_between(interval)

    def begin(self, chances: Floats) -> None:
        """A trial starts, after a pause. The keys' `chances` end with that of no key."""
        self._pending, self._shown = deque[Bools](), list[Bools]()
        self.scored(chances, final=False)
        self._waited = np.maximum(self._waited, self.rest)

    def shown(self, lit: Bools) -> None:
        """Each choice rests on the flashes that were really shown, so one that comes too late does no harm."""
        self._waited = np.where(lit, 1, self._waited + 1)
        self._pending.append(lit)
        self._shown.append(lit)

    def scored(self, chances: Floats, final: bool = True, n_provisional: int = 0) -> None:
        """A verdict has come in: a `final` one is the oldest flash's. So many of the rest have a provisional one."""
        if final:
            self._pending.popleft()
        chances, self._n_provisional = np.atleast_2d(chances), n_provisional
        # Latencies are pooled by how many flashes they lie from the likeliest.
        lags = np.rint(self._lags - self._lags[chances.sum(axis=1).argmax()])
        self._chances = (np.arange(lags.min(), lags.max() + 1)[:, None] == lags) @ chances

    def choose(self) -> Bools:
        """The flash that best parts the keys that are still in doubt, allowing for the scores still to come."""
        chances, pending = self._chances, self._pending
        count = len(self._waited)
        signs = np.full((len(pending), count + 1), -1.0)
        signs[:, :count] += 2.0 * np.reshape(pending, (-1, count))
        shares = np.where(np.arange(len(pending)) < self._n_provisional, _TO_COME, 1)
        doubt = chances.T @ chances
        doubt[-1] = doubt[:, -1] = chances.sum(axis=0) * chances[:, -1].sum()
        doubt *= np.exp(math.log(_LEFT) / 2 * (shares.sum() - signs.T * shares @ signs))
        np.fill_diagonal(doubt, 0)
        gains, free = doubt[:count].sum(axis=1) + self._against_echoes(), self._waited >= self.rest
        lit, key = np.zeros(count, dtype=bool), int(self._waited.argmax())
        if 2 * self._waited[key] < count:
            key = int(np.where(free, gains, -np.inf).argmax())
        for _ in range(self._most):
            lit[key] = True
            gains, free = gains - 2 * doubt[key, :count], free & self._apart[key]
            key = int(np.where(free, gains, -np.inf).argmax())
            if not (free[key] and gains[key] > 0):
                break
        return lit

    def _against_echoes(self) -> Floats:
        """A key that keeps flashing just after another looks the same as that one does at a longer latency. So each
        key gains by the doubt between it and the keys that were dark so many flashes ago, and loses by the lit ones."""
        chances, gains = self._chances[:, :-1], np.zeros(len(self._waited))
        for lag, lit in zip(range(1, len(chances)), reversed(self._shown), strict=False):
            gains += chances[lag:] @ (1 - 2.0 * lit) @ chances[:-lag]
        return gains
