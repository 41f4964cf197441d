"""The probability of each key, and of no key, given a trial's flashes so far.

It is the forward pass of a hidden Markov model. The latency is fixed through a trial. The gaze either is on the
wanted key from the start, or first glances from place to place and then comes to it. It stays there. One more
state is for stamps that are further off than any latency: there are responses, but as though to a random key each time.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from p300net.decoding.evidence import EpochEvidence
from p300net.decoding.glances import Glances
from p300net.decoding.likelihood import Fit, Likelihood
from p300net.decoding.model_fit import ScoredFlash
from p300net.decoding.parameters import ATTENTION_ODDS, DEGRADED_SHARE
from p300net.paradigms.schedules import FLASH_INTERVAL
from p300net.recording import Bools, Floats, Ints

#: The first axis of the states. The others are the latency, and the key or none.
_READY, _ARRIVED, _GLANCING, _UNALIGNED = range(4)
#: Nothing is ever ruled out.
_FLOOR = 1e-200


@dataclass(frozen=True)
class Selection:
    """The outcome of a trial.

    Attributes
    ----------
    key : str or None
        The selected key's label; None where the flashes did not single one out.
    probability : float
        That of the likeliest key; or of "no key", where the person is taken to have attended to none.
    flashes : int
        How many flashes were used. The last few may have had only a provisional verdict.
    guess : bool
        Whether the flashes ran out before the key was as probable as `stop`, or without that as 0.95.
    """

    key: str | None
    probability: float
    flashes: int
    guess: bool = False


@dataclass(eq=False)
class _Pending:
    """A flash whose last look is still to come."""

    number: int
    seconds: float  #: since the flash before
    kinds: Ints
    moves: Floats  #: the chance that a glance on each key, or none, ended since the flash before
    look: int = 0  #: the latest
    ratios: Floats | None = None  #: its likelihood, if it had any EEG
    fits: list[Fit] = field(default_factory=list)
    after: Floats | None = None  #: the states, with the latest verdicts up to this flash


class KeyPosterior:
    def __init__(
        self, keys: Sequence[str], likelihood: Likelihood, prior: Floats, ready: float, glances: Glances
    ) -> None:
        """The `prior` ends with that of no key. `ready` is the chance that there is no search."""
        self.keys, self.likelihood, self.prior, self._glances = keys, likelihood, prior, glances
        start = np.stack([ready * prior, 0 * prior, (1 - ready) * glances.chances, 0 * prior])
        start *= 1 - likelihood.conditions.unaligned
        start[_UNALIGNED, -1] = likelihood.conditions.unaligned
        self._settled = start[:, None] * likelihood.conditions.latency[:, None]
        self._pending: deque[_Pending] = deque()
        # For each latency and key, the flash at which the gaze is expected to have come.
        self._arrival = np.zeros(self._settled.shape[1:])
        self._onset = math.nan
        self.gaze_seconds = np.zeros(len(keys))  #: how long the gaze is expected to have been on each key
        #: By a flash's number, the latest look at it that had any EEG.
        self.scored: dict[int, ScoredFlash] = {}
        self._chances: Floats | None = None
        self.n_flashes = self.n_scored = self._n_degraded = 0

    def add(self, lit: Bools, evidence: EpochEvidence, onset: float = math.nan) -> None:
        """Take a look at a flash's epoch. It replaces the earlier look at the oldest flash that has had one, or else
        is the next flash's first."""
        earlier = next((each for each in self._pending if each.look > evidence.look), None)
        flash = earlier or self._open(lit, onset)
        flash.look, flash.ratios, flash.after, self._chances = evidence.look, None, None, None
        if seen := not math.isnan(evidence.score):
            self.scored[flash.number] = ScoredFlash(flash.kinds[:-1], evidence.scores, evidence.responses)
            flash.fits.append(self.likelihood.fit(flash.kinds, evidence))
            # Lasting noise runs from epoch to epoch, and what takes it out bends the responses too.
            ratios = flash.fits[-1].ratios
            flash.ratios = ratios**evidence.retained if evidence.degraded else ratios
        if not evidence.look:
            there = self._settled[:_GLANCING].sum(axis=0)
            arriving = self._moving(self._settled, flash) * self.prior
            self._arrival += (self.n_scored - self._arrival) * arriving / (there + arriving + _FLOOR)
            self._settled = self._step(self._settled, self._pending.popleft())
            gaze = self._gaze(flash)
            self.likelihood.follow(flash.kinds, flash.fits, gaze)
            self.gaze_seconds += flash.seconds * gaze[:, :-1].sum(axis=0)
            self.n_scored, self._n_degraded = self.n_scored + seen, self._n_degraded + evidence.degraded
            if self._pending:
                self._pending[0].after = None

    def _gaze(self, flash: _Pending) -> Floats:
        """Where it was at the flash that has just settled. A response to no key is still a response, and not noise."""
        gaze = self._settled[:_UNALIGNED].sum(axis=0)
        if flash.ratios is not None:
            ratios = flash.ratios[:, :-1] + _FLOOR
            gaze[:, :-1] += self._settled[_UNALIGNED, :, -1:] * ratios / ratios.sum(axis=1, keepdims=True)
        return gaze

    def _open(self, lit: Bools, onset: float) -> _Pending:
        gap, self._onset = onset - self._onset, onset
        seconds = gap if gap >= 0 else FLASH_INTERVAL
        moves = -np.expm1(-seconds / self._glances.seconds)
        self._pending.append(flash := _Pending(self.n_flashes, seconds, self.likelihood.kinds(lit), moves))
        self.n_flashes += 1
        return flash

    @staticmethod
    def _moving(states: Floats, flash: _Pending) -> Floats:
        """For each latency, the probability that a glance has just ended the search. As much goes on to another."""
        return states[_GLANCING] @ flash.moves[:, None] / 2

    def _step(self, states: Floats, flash: _Pending) -> Floats:
        moving, states = self._moving(states, flash), states.copy()
        states[_ARRIVED] += moving * self.prior
        states[_GLANCING] = (1 - flash.moves) * states[_GLANCING] + moving * self._glances.chances
        if flash.ratios is not None:
            states *= flash.ratios
            states[_UNALIGNED] *= flash.ratios[:, :-1].mean(axis=1, keepdims=True)
        states[_UNALIGNED, :, :-1] = 0
        return states / states.sum() + _FLOOR

    def _states(self) -> Floats:
        states, stale = self._settled, False
        for flash in self._pending:
            if stale := stale or flash.after is None:
                flash.after = self._step(states, flash)
            assert flash.after is not None
            states = flash.after
        return states

    def by_latency(self) -> Floats:
        """(latencies, keys + 1): the probability of each, with each key being the wanted one and, last, none. Where a
        glance rests says nothing of that."""
        if self._chances is None:
            states = self._states()
            searching = states[_GLANCING].sum(axis=1, keepdims=True)
            self._chances = states[_READY] + states[_ARRIVED] + states[_UNALIGNED] + searching * self.prior
        return self._chances

    def probabilities(self) -> Floats:
        """Of each key and, last, of no key."""
        return self.by_latency().sum(axis=0)

    def given_attention(self) -> Floats:
        """Each key's probability, given that some key is wanted."""
        chances = self.probabilities()[:-1]
        return chances / chances.sum()

    @property
    def attention_odds(self) -> float:
        """How many times likelier the flashes are if some key is wanted than if none is."""
        chances = self.probabilities()
        return float(chances[:-1].sum() / chances[-1] * self.prior[-1] / (1 - self.prior[-1]))

    def best(self) -> str | None:
        """The likeliest key, or None in a tie."""
        chances = self.given_attention()
        tied = np.isclose(chances, chances.max(), 1e-9, 0).sum() > 1
        return None if tied else self.keys[int(chances.argmax())]

    def sure(self, stop: float) -> bool:
        return bool(self.probabilities()[:-1].max() >= stop and self.attention_odds >= ATTENTION_ODDS)

    @property
    def idle(self) -> bool:
        return bool(self.probabilities()[-1] >= 1 / 2)

    @property
    def degraded(self) -> bool:
        return self._n_degraded > DEGRADED_SHARE * self.n_flashes

    @property
    def n_provisional(self) -> int:
        """How many flashes have only a provisional verdict."""
        return len(self._pending)

    def latency(self) -> Floats:
        return self.by_latency().sum(axis=1)

    def arrival(self, key: str) -> int:
        """How many of the scored flashes came before the gaze was on that key, at the likeliest latency."""
        return int(self._arrival[self.latency().argmax(), self.keys.index(key)])

    def provisional_nats(self) -> Floats:
        """What the provisional verdicts say for each key and, last, for none, at the likeliest latency."""
        ratios = np.ones(self._arrival.shape)
        for flash in self._pending:
            ratios *= 1 if flash.ratios is None else flash.ratios
        return np.log(ratios[self.latency().argmax()] + _FLOOR)

    def unaligned(self) -> float:
        """The probability that there are responses, but to no key at any latency."""
        return float(self._states()[_UNALIGNED].sum())

    def readiness(self) -> float:
        """The probability that the gaze was on the wanted key from the start."""
        return float(self._states()[_READY].sum())
