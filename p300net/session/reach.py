"""Whether a person can reach Help, judged only by what is seen to happen: flashes shown, and their epochs scored."""

from math import inf

from p300net.session.context import Context

#: A trial counts once it has ended, or has run for this long. One that keeps being cut short sooner selects nothing.
_RUN_SECONDS = 5
#: The longest gap in a run of usable epochs: twice what the slowest settings take.
_EPOCH_SECONDS = 4
#: Flashes that are this overdue are asked for again.
_STALL_SECONDS = 10


class Reach:
    def __init__(self, context: Context, trusted: bool) -> None:
        """If `trusted`, someone has just started it by hand, and the first trial is given time to prove itself."""
        self._context, self._proven = context, trusted
        self._until = context.now + _STALL_SECONDS if trusted else -inf
        self._due = inf
        self._end_run()
        self.stalled = False  #: the presenter has gone or shows no flashes, so another may take over

    @property
    def holds(self) -> bool:
        return self._context.now < self._until

    def asked(self, pause: float) -> None:
        """A trial is to begin after that pause. It is trusted until it has had its run, if the last one was sound."""
        start = self._context.now + pause
        if self._proven:
            self._until = start + _RUN_SECONDS + _EPOCH_SECONDS
        self._due, self._proven = start + _STALL_SECONDS, False
        self._end_run()

    def _end_run(self) -> None:
        self._first = self._last = -inf  # when its first and last usable epochs came
        self._n_read = self._n_usable = 0

    def shown(self) -> None:
        self._due, self.stalled = self._context.now + _STALL_SECONDS, False

    def scored(self, usable: bool) -> None:
        now, self._n_read = self._context.now, self._n_read + 1
        if not usable:
            return
        self._first = now if now > self._last + _EPOCH_SECONDS else self._first
        self._last, self._n_usable = now, self._n_usable + 1
        if now > self._first + _RUN_SECONDS and self._sound():
            self._until = max(self._until, now + _EPOCH_SECONDS)

    def decided(self, selected: bool) -> None:
        """A selection proves it, however bad the signal looks."""
        self._proven = selected or self._sound()
        self._until = self._context.now + _EPOCH_SECONDS if self._proven else -inf

    def _sound(self) -> bool:
        """Most of the trial's epochs were usable, and they are still coming in a run."""
        running = self._first < self._last and self._context.now < self._last + _EPOCH_SECONDS
        return running and 2 * self._n_usable > self._n_read

    def interrupted(self) -> None:
        self._until, self._due, self._proven = -inf, inf, False

    @property
    def overdue(self) -> bool:
        return self._context.now > self._due
