"""Opening and changing a profile, where that takes the disk. docs/people.md describes the folder."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from hashlib import sha256
from itertools import islice
from pathlib import Path
from typing import Any, get_args

from p300net.decoding.detector import MODEL_FILE, Detector
from p300net.errors import InputError, suggest, warn
from p300net.files import dated_folder, patiently, replacing, unused
from p300net.paradigms.keyboard import Keyboard
from p300net.profiles import photograph, undo_history
from p300net.profiles.days import Days
from p300net.profiles.profile import FORMAT_VERSION, Profile, as_phrases, is_simulated
from p300net.profiles.settings import Settings, keyboard_for, resolved
from p300net.profiles.store import FACTS, Store, from_file_name, json_object, sound_text, to_file_name
from p300net.profiles.watch import FINISHED, Place
from p300net.writing.alphabet import alphabet_of
from p300net.writing.boards.pictures import load_pictures
from p300net.writing.boards.wording import wording_for, wordings
from p300net.writing.editor import Draft, Editor
from p300net.writing.keys import idle_keys
from p300net.writing.vocabulary import can_spell, languages

_OFFERED_MODELS = 5


def check_version(facts: dict[str, Any], source: object) -> None:
    if isinstance(version := facts.get("version"), int) and version > FORMAT_VERSION:
        said = f"{source} has format version {version}, and this reads {FORMAT_VERSION}. Upgrade p300net."
        raise InputError(said)


def _facts(path: Path) -> dict[str, Any]:
    facts = json_object(path)
    places = [facts.get("model"), facts.get("simulated_model")]
    if not (isinstance(facts["version"], int) and all(isinstance(place, str | None) for place in places)):
        raise ValueError("its values are of the wrong kind")
    return facts


def unstored(out: Path | None = None, name: str | None = None, **fields: Any) -> Profile:
    """A profile that is not kept, as a guest's. Its recordings and calibrations outlast it, under `out`."""
    profile = Profile(name, out or Path(), dated_folder(out or Path(), "sitting"), **fields)
    profile.saved_models = latest_models(out) if out else {}
    profile.set_model(profile.model, None)
    configure(profile, {})
    return profile


def load(store: Store, options: dict[str, Any], own_text: Path | None) -> Profile:
    facts: dict[str, Any] = store.read(FACTS, _facts, {})
    check_version(facts, store.folder)
    store.folder.chmod(0o700)
    for half_written in (*store.folder.glob(".[0-9]*.*"), *store.folder.glob("learning/.[0-9]*.*")):
        half_written.unlink()
    name, sittings = from_file_name(store.folder.name), store.folder / "sittings"
    profile = Profile(name, sittings, dated_folder(sittings, "sitting"), store, own_text, options=options)
    profile.editor = _load_editor(store)
    profile.phrases = as_phrases(store.read("phrases.txt", sound_text, "").split("\n"))
    profile.days = store.read("days.json", lambda path: Days.model_validate(json_object(path)), Days())
    profile.photograph = store.read(photograph.FILE, photograph.prepared, None)
    profile.chosen = _usable(profile, store, store.read("settings.json", json_object, {}))
    profile.calling = bool(facts.get("calling"))
    profile.typing = facts["typing"] if facts.get("typing") in get_args(Place) else None
    _load_models(profile, facts)
    due = [name for name in (FACTS, "settings.json") if not (store.folder / name).exists()]
    if (finished := store.folder / FINISHED).exists():
        profile.typing, profile.calling, due = None, False, [*due, FACTS]
    store.write({name: data for name, data in profile.unsaved().items() if name in due})
    with suppress(OSError):  # At once, since what follows may fail. If this does, it is tried again.
        finished.unlink(missing_ok=True)
        store.flush()
    configure(profile, {})
    return profile


def _load_editor(store: Store) -> Editor:
    draft = Draft(store.read("text.txt", sound_text, ""), earlier=store.read("earlier.txt", sound_text, ""))
    history: list[Draft] = store.read(
        undo_history.FILE, partial(undo_history.read_history, current=draft), []
    )
    return Editor(draft.text, draft.earlier, history)


def _load_models(profile: Profile, facts: dict[str, Any]) -> None:
    profile.set_model(stored_model(profile, facts.get("model")), facts.get("model"))
    if is_simulated(profile.model):  # Earlier releases let it take the real model's place in the file.
        real = (place for place, simulated in _calibrations(profile.sittings) if not simulated)
        profile.real_model_place = next(real, None)
        profile.real_model = stored_model(profile, profile.real_model_place)
    if simulated := stored_model(profile, facts.get("simulated_model")):
        profile.set_model(simulated, facts["simulated_model"])
    profile.saved_models = latest_models(profile.sittings)


def configure(profile: Profile, changes: dict[str, Any]) -> None:
    """Choose these settings. A person's own keyboard is copied, so that it goes with them."""
    if changes.get("face") == "photograph" and not profile.photograph:
        raise InputError("There is no photograph to flash. Choose a person, and give them one first.")
    options = {name: value for name, value in profile.options.items() if name not in changes}
    settings = _settings(profile, profile.chosen | options | changes, profile.own_text)
    keyboard, wording = Keyboard.load(settings.keyboard), wording_for(settings.language)
    if profile.store and changes:
        _settings(profile, profile.chosen | changes)  # They must work without the options too.
        if (file := Path(changes.get("keyboard", ""))).is_file():
            changes = changes | {"keyboard": f"keyboards/{file.stem}.yaml"}
            _copy(file, profile.store.folder / changes["keyboard"])
    is_new = Path(settings.keyboard).is_file() and keyboard != getattr(profile, "keyboard", None)
    if is_new and (idle := idle_keys(keyboard.keys, boards=bool(profile.name))):
        warn(f"In the keyboard {Path(settings.keyboard).name}: {idle}")
    wanted = (profile.chosen | options | changes).get("language", "en") == "en"
    lacks_words = "Word1" in keyboard.keys and not (settings.language or profile.own_text)
    if (is_new or (profile.name and "keyboard" in changes)) and wanted and lacks_words:
        said = "spells too few English words, so its word keys stay blank. Give its language with --language."
        warn(f"The keyboard {Path(settings.keyboard).name} {said}")
    # With no boards, a language's words go only with its own keyboard.
    profile.wording = wording if profile.name or wording.keyboard == settings.keyboard else wording_for(None)
    profile.settings, profile.keyboard = settings, keyboard
    profile.chosen, profile.options = profile.chosen | changes, options
    _load_pictures(profile)


def _settings(profile: Profile, chosen: dict[str, Any], own_text: Path | None = None) -> Settings:
    return resolved(_with_personal_defaults(profile, chosen), own_text)


def _with_personal_defaults(profile: Profile, chosen: dict[str, Any]) -> dict[str, Any]:
    """A person adapts, with a calm face on the everyday keyboard of their language, unless they choose otherwise."""
    if profile.name:
        chosen = {"adapt": True, "keyboard": "everyday", "face": "calm", **chosen}
        if chosen["face"] == "photograph" and not profile.photograph:
            chosen["face"] = "calm"
        keyboard = Path(str(chosen["keyboard"]))
        if chosen["keyboard"] == "everyday":  # It stands for that of their language.
            chosen["keyboard"] = wording_for(str(chosen.get("language"))).keyboard
        elif profile.store and (own := profile.store.folder / "keyboards" / keyboard.name).is_file():
            chosen["keyboard"] = chosen["keyboard"] if keyboard.is_file() else str(own)
    return chosen


def usable_languages(profile: Profile, keyboard: str | None = None) -> list[str]:
    """Return the languages that can be chosen with this keyboard, or else with the profile's."""
    chosen = profile.chosen | profile.options | ({"keyboard": keyboard} if keyboard else {})
    usable = []
    for language in languages():
        wanted = _with_personal_defaults(profile, chosen | {"language": language}).get("keyboard")
        keys = Keyboard.load(keyboard_for(wanted, language)).keys
        if can_spell(alphabet_of(keys, language), language):
            usable.append(language)
    return usable


def _usable(profile: Profile, store: Store, stored: dict[str, Any]) -> dict[str, Any]:
    """One bad setting costs no other."""
    with suppress(InputError):
        patiently(partial(_settings, profile, stored))
        return stored
    # Earlier releases saved a shipped keyboard that cannot spell the language, and used the language's in its place.
    is_everyday = stored.get("keyboard") in [wording.keyboard for wording in wordings().values()]
    kept, problems = dict[str, Any](), []
    for name in sorted(stored, key=lambda name: name != ("language" if is_everyday else "keyboard")):
        try:
            _settings(profile, kept | {name: stored[name]})
            kept[name] = stored[name]
        except InputError as error:
            problems.append(str(error))
    store.set_aside("settings.json", " ".join(problems)[:300].rstrip("."))
    return kept


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target) as temporary:
        shutil.copyfile(source, temporary)


def stored_model(profile: Profile, place: str | None) -> Detector | None:
    """The model in that place under `sittings`, if it is there and sound."""
    top = profile.sittings.resolve()
    if not (place and profile.store and (top / place).resolve().is_relative_to(top)):
        return None
    name = f"sittings/{place}/{MODEL_FILE}"
    return profile.store.read(name, lambda path: Detector(path.read_bytes(), place), None)


def latest_models(folder: Path) -> dict[str, bool]:
    """The newest calibrations that open, by their places: whether each is of simulated EEG."""
    return dict(islice(_calibrations(folder), _OFFERED_MODELS))


def _calibrations(folder: Path) -> Iterator[tuple[str, bool]]:
    """Yield the place of each model that opens, and whether it is of simulated EEG, the newest first."""
    dated = []
    for file in folder.glob(f"*/*/{MODEL_FILE}"):
        with suppress(OSError):
            dated.append((file.stat().st_mtime, file.parent.relative_to(folder).as_posix()))
    for _, place in sorted(dated, reverse=True):
        with suppress(InputError, OSError):
            yield place, Detector((folder / place / MODEL_FILE).read_bytes(), place).info.simulated


def use_model(profile: Profile, path: Path | None) -> None:
    """Go on with this run or file, or with none. A person gets a copy of one from elsewhere."""
    detector, place = Detector.load(path) if path else None, None
    if path and detector and profile.store:
        file = path / MODEL_FILE if path.is_dir() else path
        if not (file.is_relative_to(profile.sittings) and file.name == MODEL_FILE):
            given, digest = file, sha256(detector.data).hexdigest()[:8]
            _copy(given, file := profile.sittings / "given" / digest / MODEL_FILE)
        place = file.parent.relative_to(profile.sittings).as_posix()
    profile.set_model(detector, place)
    profile.saved_models = latest_models(profile.sittings)


def use_saved_model(profile: Profile, name: str, among: Path | None = None) -> None:
    """One of the profile's own calibrations, or `blank`; or one of those in the folder `among`."""
    saved = latest_models(among) if among else profile.saved_models
    if name not in saved and (among or name != "blank"):
        raise InputError(f"There is no saved calibration called '{name}'.")
    use_model(profile, (among or profile.sittings) / name if name in saved else None)


def set_photograph(profile: Profile, path: Path | None) -> None:
    """Have a person's keys flash this picture. With none, theirs is deleted."""
    file, data = profile.sittings.with_name(photograph.FILE), photograph.prepared(path) if path else None
    if data:
        with replacing(file) as temporary:
            temporary.write_bytes(data)
    else:
        file.unlink(missing_ok=True)
    profile.photograph = data
    if data or profile.chosen.get("face") == "photograph":
        configure(profile, {"face": "photograph" if data else "calm"})


def _load_pictures(profile: Profile) -> None:
    if store := profile.store:
        names = [f"boards/{path.name}" for path in sorted(store.folder.glob("boards/*.ob[fz]"))]
        load = partial(load_pictures, language=profile.wording.code)
        profile.pictures = [each for name in names if (each := store.read(name, load, None))]


def add_pictures(profile: Profile, path: Path) -> list[str]:
    """Return what had to be left out."""
    notes, ending = load_pictures(path).notes, ".obf" if path.suffix.lower() == ".obf" else ".obz"
    name = to_file_name(path.stem[:40].strip() or "boards") + ending
    _copy(path, unused(profile.sittings.with_name("boards") / name))
    _load_pictures(profile)
    return notes


def remove_pictures(profile: Profile, name: str) -> None:
    if name not in (files := {each.path.name: each.path for each in profile.pictures}):
        raise InputError(f"{profile.name} has no picture boards called '{name}'. {suggest(name, files)}")
    files[name].unlink()
    _load_pictures(profile)
