"""Telling a person's rest from a bad signal. Closed eyes and sleep spoil the epochs much as a loose cap does."""

from math import inf
from typing import Any, Literal

from p300net.preprocessing.streaming.quality import NOISY_MICROVOLTS

#: Until a person's ERP is known, nothing shows that the cap has ever worked. So their rest is trusted for this long.
MAX_NEW_REST_SECONDS = 600
#: A rest is over after this long with no sign of it.
_AWAKE_SECONDS = 5
_TOO_LONG = (
    f"They seem to have been resting for {MAX_NEW_REST_SECONDS // 60} minutes. Until the speller has learnt their "
    "response, it calls after that long, since a loose cap can look the same. If they are awake, check the cap."
)


class RestMonitor:
    def __init__(self) -> None:
        self.signal: Literal["valid", "rest", "bad"] = "valid"
        self.ongoing = False  #: whether a rest is on, which a moment of ordinary EEG does not end
        self.too_long = False
        self.has_been_valid = False
        self._began_at = inf
        self._seen_at = -inf

    @property
    def advice(self) -> str | None:
        return _TOO_LONG if self.too_long else None

    def update(
        self, now: float, channels: list[dict[str, Any]], all_noisy: bool, *, allowed: bool, limited: bool
    ) -> None:
        """Judge the latest second. `all_noisy` is the artifact filter's view, and the `channels` are the signal's.

        Noise passes for rest only if that is `allowed`, and if it is `limited`, only for so long.
        """
        half = len(channels) / 2
        # A learner comes to take lasting noise for usual, so the channels' own check counts too.
        n_quiet = sum(each["state"] == "good" and each["microvolts"] <= NOISY_MICROVOLTS for each in channels)
        noisy = all_noisy or n_quiet < half
        resting = noisy and allowed and sum(each["restful"] for each in channels) >= half
        if resting:
            self._seen_at = now
        self.ongoing = now < self._seen_at + _AWAKE_SECONDS
        self._began_at = min(self._began_at, now) if self.ongoing else inf
        self.too_long = limited and now > self._began_at + MAX_NEW_REST_SECONDS
        if not noisy:
            self.signal = "valid"
            self.has_been_valid |= bool(channels)
        elif resting and not self.too_long:
            self.signal = "rest"
        else:
            self.signal = "bad"

    def restart(self) -> None:
        """A key was selected or a carer has looked in, so the limit counts from now."""
        self._began_at = inf
