"""The score of live trials, which the screen shows and the saved files give again."""

from collections.abc import Sequence
from dataclasses import dataclass

from p300net.metrics import bits_per_selection
from p300net.trial_log import TrialRecord


@dataclass(frozen=True)
class LiveScore:
    """What was selected live, and at what cost. Retried trials add to the flashes and the time.

    Attributes
    ----------
    text : str
        The selected keys' labels, joined.
    n_right : int
        The number of selections that were the prompted key.
    n_prompted : int
        The number of completed trials that had a prompted key.
    flashes_per_key : float
        The mean number of flashes that were shown.
    keys_per_minute : float or None
        The selection rate, with the pauses between trials. None unless it was a copy test.
    bits_per_minute : float or None
        Wolpaw's ITR over the same time.
    """

    text: str
    n_right: int
    n_prompted: int
    flashes_per_key: float
    keys_per_minute: float | None = None
    bits_per_minute: float | None = None

    def describe(self) -> str:
        right = f": {self.n_right} of {self.n_prompted} keys right" if self.n_prompted else ""
        if self.keys_per_minute is None:
            return f"Typed {self.text}{right}, at {self.flashes_per_key:.0f} flashes a key."
        return (
            f"Typed {self.text}{right}. With the pauses, that is {self.keys_per_minute:.1f} keys and "
            f"{self.bits_per_minute:.0f} bits a minute, at {self.flashes_per_key:.0f} flashes a key."
        )


def score_trials(trials: Sequence[TrialRecord], n_keys: int) -> LiveScore | None:
    """Score the trials that ran to their end. Return None if none was completed."""
    decided = [trial for trial in trials if not trial.abandoned]
    completed = [trial for trial in decided if trial.status == "completed"]
    if not completed:
        return None
    text = "".join(trial.key or "" for trial in completed)
    right = [trial.key == trial.attended for trial in completed if trial.attended]
    flashes = sum(trial.flashes for trial in decided) / len(completed)
    seconds = sum(trial.seconds or 0 for trial in decided)
    if not (right and seconds) or any(trial.seconds is None for trial in decided):
        return LiveScore(text, sum(right), len(right), flashes)
    rate = 60 * len(completed) / seconds
    bits = rate * bits_per_selection(sum(right) / len(right), n_keys)
    return LiveScore(text, sum(right), len(right), flashes, rate, bits)
