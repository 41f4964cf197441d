"""What clients are told of a sitting. docs/protocol.md describes the fields."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from p300net.decoding.standby import MARKS

if TYPE_CHECKING:
    from p300net.online.speller.sitting import Sitting

PAUSES = {
    "user": "Paused.",
    "hidden": "Paused, because the page was out of sight.",
    "page": "Paused, because the page was closed or reloaded.",
    "signal": "Paused until the signal is back. Nothing has been lost.",
}


def state_of(sitting: Sitting) -> dict[str, Any]:
    flow, user, equipment = sitting.flow, sitting.user, sitting.equipment
    waker, decoder, desk = (flow.waker, flow.decoder, flow.desk) if flow else (None, None, None)
    typist, wording = user.editor.typist, user.wording
    standby = waker and {
        "marks": MARKS,
        "target": waker.target,
        "confirming": bool(waker.confirming),
        "targets": waker.targets,
    }
    learning = (
        decoder
        and decoder.learner
        and {
            "keys": max(decoder.n_sure, decoder.learner.knowledge.n_sure),
            "known": decoder.knows_response,
            "networks": user.growth.stage,
        }
    )
    return {
        "mode": sitting.mode,
        "presenter": False,
        "paused": sitting.paused and {"reason": sitting.paused, "message": PAUSES[sitting.paused]},
        "training": sitting.calibrator.share,
        "notice": sitting.notice,
        "text": flow.text if flow else user.editor.text,
        "cursor": user.editor.cursor if desk else None,
        "shifted": typist.shifted,
        "resting": typist.resting,
        "standby": standby,
        "learning": learning,
        "revisions": decoder.revisions if decoder and sitting.mode != "copy" else [],
        "completions": typist.completions if desk else [],
        "script": flow and flow.prompts and flow.prompts.progress(),
        "settings": user.settings.model_dump(),
        "keyboard": (flow or user).keyboard.rows,
        "board": desk and desk.view(),
        "wording": {"code": wording.code, "direction": wording.direction, "words": wording.words},
        "language": sitting.language,
        "model": equipment.model(),
        "saved_models": list(equipment.saved_models),
        "simulated_models": [name for name, saved in equipment.saved_models.items() if saved.simulated],
        "person": user.name,
        "alarm": sitting.alarm and sitting.alarm.state(),
        "keystrokes": sitting.keystrokes and ("direct" if desk and desk.relay else "line"),
        "held": sorted(desk.relay.held) if desk and desk.relay else [],
    }
