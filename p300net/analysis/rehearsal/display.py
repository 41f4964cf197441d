"""The flash timing that the page achieves on a screen."""

import math

from p300net.paradigms.flash_rate import DISPLAY_SLACK

REFRESH_RATE_HZ = 60.0  # The screen that a rehearsal assumes.


def displayed_soa(flash_ms: float, gap_ms: float, refresh_rate_hz: float = REFRESH_RATE_HZ) -> float:
    """Return the stimulus onset asynchrony in seconds, with the flash and the gap rounded to whole frames.

    This is the rule of the page's flasher.js. Change both together.
    """
    period_ms = 1000 / refresh_rate_hz

    def to_frames(milliseconds: float) -> int:
        # JavaScript's Math.round rounds a half up, and the page adds 0.1 frame first.
        return max(1, math.floor(milliseconds / period_ms + 0.1 + 0.5))

    fewest_frames = math.ceil(DISPLAY_SLACK * (flash_ms + gap_ms) / period_ms)
    return max(to_frames(flash_ms) + to_frames(gap_ms), fewest_frames) / refresh_rate_hz
