"""Why a trial typed nothing."""

from p300net.decoding.decoder import NO_RESPONSE, Decoder


def why_nothing(decoder: Decoder, n_empty: int, unsure: str | None) -> str | None:
    """`n_empty` trials in a row have typed nothing. `unsure` is what to say if it only needs more flashes."""
    seen = decoder.posterior
    if misfit := decoder.misfit():
        return misfit
    if 2 * seen.n_scored <= seen.n_flashes:
        return (
            f"Nothing was typed: {seen.n_flashes - seen.n_scored} of {seen.n_flashes} flashes had no usable EEG. "
            "Check the headset's link, and that the EEG and the flashes are stamped by one clock."
        )
    if not decoder.knows_response:  # At first, the page only says that it is learning.
        return NO_RESPONSE if n_empty >= 3 else None
    if seen.probabilities()[-1] < 0.5 and unsure:
        return unsure
    if n_empty >= 2 and not seen.troubled:
        return (
            f"Nothing was typed in the last {n_empty} tries. If the person is watching a key, the EEG and "
            "the flashes may not line up: check their clocks and the display lag, or calibrate again."
        )
    return None
