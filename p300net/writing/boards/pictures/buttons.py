"""What a button of the format shows, says and does here."""

from collections.abc import Callable

from p300net.files import one_line
from p300net.writing.boards.pictures.fields import Json, as_list, as_object, as_text
from p300net.writing.boards.pictures.library import Found
from p300net.writing.boards.pictures.sets import ACTIONS, MAX_TEXT, Button

_MAX_ACTIONS = 10
#: CoughDrop's marks on a linking button that speaks its label.
_SPEAKS = (
    "ext_coughdrop_add_to_vocalization",
    "ext_coughdrop_add_vocalization",
    "ext_coughdrop_link_disabled",
)


def too_long(text: str) -> bool:
    return len(one_line(text, MAX_TEXT + 1)) > MAX_TEXT


def _actions(button: Json, note: Callable[[str], None]) -> tuple[tuple[str, ...], bool]:
    """Those that are known here, and whether it has any at all."""
    listed = as_list(button.get("actions")) or [button.get("action") or button.get("actions")]
    asked = [as_text(action) for action in listed if action]
    known = [action for action in asked[:_MAX_ACTIONS] if action in ACTIONS or action.startswith("+")]
    if len(known) < len(asked):
        note("action")
    if any(len(action) > MAX_TEXT for action in known):
        note("cut")
    return tuple("".join(filter(str.isprintable, action[:MAX_TEXT])) for action in known), bool(asked)


def read_button(
    button: Json, strings: Json, link: tuple[str, str] | None, picture: Found, sound: Found
) -> tuple[Button, set[str]]:
    """The button, and the kinds of note on it. `link` is the id and the name of the board that it opens."""
    faults = {picture.fault, sound.fault} - {""}
    texts = [as_text(button.get(key)) for key in ("label", "vocalization")]
    texts = [as_text(strings.get(text, text)) for text in texts]
    label, own = (one_line(text, MAX_TEXT) for text in texts)
    actions, has_actions = _actions(button, faults.add)
    target = as_object(button.get("load_board"))

    marked = target.get("add_to_sentence") or any(button.get(mark) for mark in _SPEAKS)
    speech = own or (label if marked or not (link or has_actions) else "")
    if {*actions} - {":home", ":back"} and speech.casefold() == label.casefold():
        speech = ""  # It is the name of a key that works on the text, and does not belong in that.
    if speech and any(action == ":backspace" or action[0] == "+" for action in actions):
        speech = ""  # It would be written, and then be deleted or spelt again.
        faults.add("unspoken")

    if not (label or picture.id):
        # Cboard's key for a translation reads like symbol.drinks.water.
        key = as_text(button.get("ext_cboard_label_key")).rpartition(".")[2]
        doing = " ".join(action[1:] for action in actions)
        names = (
            own,
            as_text(target.get("name")),
            link[1] if link else "",
            doing,
            key,
            picture.title,
            sound.title,
        )
        label = next(filter(None, (one_line(name, MAX_TEXT) for name in names)), "♪" if sound.id else "")

    checks = {
        "link": not link and (any(target.values()) or button.get("url")),
        "cut": any(map(too_long, texts)),
        "idle": not (speech or link or actions or sound.id),
    }
    faults |= {kind for kind, holds in checks.items() if holds}
    return Button(label, speech, picture.id, link[0] if link else None, actions, sound.id), faults
