"""What clients are told. docs/protocol.md describes the fields."""

from typing import Any

from p300net.decoding.decoder import MISMATCH_ADVICE, NO_RESPONSE, Decoder
from p300net.decoding.detector import Detector
from p300net.session.context import Context
from p300net.session.monitor import SignalMonitor


def idle_state(context: Context, monitor: SignalMonitor) -> dict[str, Any]:
    """The `state` message, as it is while no task is on."""
    profile, wording, model = context.profile, context.profile.wording, None
    if isinstance(detector := monitor.chosen_model, Detector):
        model = detector.info.model_dump(include={"model", "channels", "times", "simulated"})
        model |= detector.info.validation.model_dump(include={"auc", "quality", "summary"})
    return {
        **dict.fromkeys(("mode", "paused", "cursor", "standby", "learning", "script", "board", "watch")),
        **{name: [] for name in ("revisions", "completions", "held")},
        "presenter": False,
        "person": profile.name,
        "text": profile.editor.text,
        "shifted": profile.editor.draft.shifted,
        "resting": profile.editor.resting,
        "settings": profile.settings.model_dump() | {"adapt": profile.adapts(monitor.model)},
        "keyboard": profile.keyboard.rows,
        "wording": {"code": wording.code, "direction": wording.direction, "words": wording.words},
        "language": profile.language,
        "model": model and {**model, "problem": monitor.model_problem},
        "saved_models": list(profile.saved_models),
        "simulated_models": [name for name, simulated in profile.saved_models.items() if simulated],
        "keystrokes": context.keystrokes and "line",
    }


def why_nothing(decoder: Decoder, n_empty: int, unsure: str | None) -> str | None:
    """`n_empty` trials in a row have typed nothing. `unsure` is what to say if it only needs more flashes."""
    seen = decoder.posterior
    if misfit := decoder.misfit():
        return misfit
    if 2 * seen.n_scored <= (count := seen.n_flashes - seen.n_provisional):
        return (
            f"Nothing was typed: {count - seen.n_scored} of {count} flashes had no usable EEG. "
            "Check the headset's link, and that the EEG and the flashes are stamped by one clock."
        )
    if decoder.mismatched and not seen.idle:
        return MISMATCH_ADVICE
    if not decoder.knows_response:  # At first, the page only says that it is learning.
        return NO_RESPONSE if n_empty >= 3 else None
    if unsure and not seen.idle:
        return unsure
    if n_empty >= 2 and not seen.degraded:
        return (
            f"Nothing was typed in the last {n_empty} tries. If the person is watching a key, the EEG and "
            "the flashes may not line up: check their clocks and the display lag, or calibrate again."
        )
    return None
