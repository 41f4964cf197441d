"""Channel names: when two mean the same electrode, and where a model's channels are in a signal."""

import re
from collections.abc import Mapping, Sequence

from p300net.errors import InputError, warn

#: The published studies' channels, which `channels.names` accepts by name.
CHANNEL_SETS = {
    "study1_a": "Fz Cz Pz C3 C4 PO7 PO8",
    "study1_b": "Cz C3 C2 F2 F8 FC4 T8",
    "six": "Fz Cz Pz PO7 PO8 Oz",
    "ten": "Fz Cz Pz PO7 PO8 Oz P3 P4 O1 O2",
    "eight": "Fz Cz Pz P3 P4 PO7 PO8 Oz",
}
#: The first 8 of the 17 unnamed channels that g.tec's Unicorn streams. The rest are motion and status.
UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
UNICORN_ASSUMED = (
    f"Its 17 unnamed channels are taken for a Unicorn's: {', '.join(UNICORN)}, then motion and status."
)
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_NUMBERED = re.compile(r"(?:eeg|exg|ch|chan|channel|exg channel)?[ _-]*0*(\d+)")
_ELECTRODE = re.compile(r"(fp|af[pf]?|f[fct]{0,2}|c[cp]{0,2}|t[tp]{0,2}|p[po]{0,2}|oi?|[inam])(z|\d\d?h?)")
#: The names and types of what measures something else, and of what keeps time or marks events.
_SENSOR = re.compile(
    r"counter|index|sampl(e|ing)|packet|package|sequence|batt|valid|quality|contact|interpol|imped|resistance|rssi"
    r"|acc|gyr|magneto|quat|motion|orient|rotation|pitch|yaw|eog|ecg|ekg|emg|ppg|gsr|resp(?!onse)|temp(?!oral)"
    r"|heart|pulse|spo2|optic|nirs|alpha|beta|gamma|delta|theta|hsi|headband"
    r"|(^|[._ ])(cq|eq|pow|mot|imu|eda|roll|mag)([._ ]|$)|^(mag|[agm])[ _]?[xyz]$|^[xyz]_dir$|^q[0-3]$"
)
_OTHER = re.compile(
    r"time|stamp|mark|trig|trg|stim|sti ?\d|event|status|target|label|class|code|flash|trial|epoch|aux|misc"
    r"|analog|digital|other|unused|not used|photo|diode|annot|elements|response|button|^unnamed|^bad$|^[xyz]$"
)
#: An amplifier's common-mode sensor, and its flags. They lie among the EEG, and are kept only if asked for.
_BESIDE = re.compile(r"common.?mode|(^|[ _.:])(cm[fs]?|drl|flags?)([ _.:-]|$)")


def canonical(name: str) -> str:
    """One spelling for `Po7`, `EEG PO7-REF`, `EEG_PO7` and `Po7.`; bare digits for a numbered channel."""
    text = name.strip().lower()
    if numbered := _NUMBERED.fullmatch(text):
        return numbered[1]
    text = re.sub(r"^(eeg|raw)[ _.:-]+|[ _-]+(ref|le|avg)$", "", text).strip(" .")
    return _OLD_NAMES.get(text, text)


def is_electrode(name: str) -> bool:
    """Whether it names a place of the 10-5 system."""
    return bool(_ELECTRODE.fullmatch(canonical(name)))


def unreferenced(names: Sequence[str]) -> list[str]:
    """`EEG Cz-Pz` is Cz, if every electrode is against Pz. In a bipolar montage the names stay whole."""
    split = [re.fullmatch(r"(?i)(?:eeg[ _.:-]+)?(.+?) ?- ?(\w+)", name.strip()) for name in names]
    against = [
        pair[2].lower() for pair in split if pair and is_electrode(pair[1]) and not is_electrode(pair[0])
    ]
    bare = {canonical(name) for name in names if is_electrode(name)}
    if len(against) < 2 or len({*against, *bare}) > 1:
        return list(names)
    return [
        pair[1] if pair and pair[2].lower() == against[0] else name
        for name, pair in zip(names, split, strict=True)
    ]


def numbered_names(count: int) -> tuple[str, ...]:
    """Names for channels that came without any."""
    return tuple(f"EEG{number}" for number in range(1, count + 1))


def _unnamed(names: Sequence[str]) -> bool:
    return all(canonical(name).isdigit() for name in names)


def match_channels(wanted: Sequence[str], present: Sequence[str], source: str) -> list[int]:
    """The index in `present` of each wanted channel.

    Where one side has only numbers for names and the counts agree, the order is taken to be the same.
    """
    names = [canonical(name) for name in present]
    if not {*map(canonical, wanted)} <= {*names}:
        wanted, names = unreferenced(wanted), [canonical(name) for name in unreferenced(present)]
    missing = [name for name in wanted if canonical(name) not in names]
    if not missing:
        if twice := [name for name in wanted if names.count(canonical(name)) > 1]:
            raise InputError(f"{source} has more than one channel called {twice[0]}. Give each its own name.")
        return [names.index(canonical(name)) for name in wanted]
    if len(wanted) == len(present) and _unnamed(wanted) != _unnamed(present):
        warn(
            f"The channels of {source} ({', '.join(present)}) cannot be matched by name, so they are "
            f"taken to be {', '.join(wanted)}, in that order."
        )
        return list(range(len(wanted)))
    needed = f"Channels {', '.join(missing)} are" if len(missing) > 1 else f"Channel {missing[0]} is"
    raise InputError(
        f"{needed} needed, but {source} has {', '.join(present)}. "
        "Rename one with --rename OLD=NEW, or train on the channels that are there. "
        "--channel-names keeps one that was left out."
    )


def shared_electrodes(wanted: Sequence[str], present: Sequence[str]) -> list[str]:
    """Those of `wanted` that are there too; none unless two are named for their place, as numbers are not."""
    shared = [name for name in wanted if canonical(name) in map(canonical, present)]
    return shared if sum(map(is_electrode, shared)) >= 2 else []


def renamed(channels: Sequence[str], names: Mapping[str, str], source: str) -> tuple[str, ...]:
    """The channels, with each that is a key of `names` called by its value."""
    # A Unicorn's channels come unnamed, so they answer to their numbers too.
    aliases = {str(at): canonical(name) for at, name in enumerate(UNICORN, 1) if tuple(channels) == UNICORN}
    meant = {old: aliases.get(canonical(old), canonical(old)) for old in names}
    # A file's channels have lost their shared reference, but answer to their whole names too.
    own = {*map(canonical, channels)}
    meant = {old: name if name in own else canonical(name.rpartition("-")[0]) for old, name in meant.items()}
    new = {meant[old]: name for old, name in names.items()}
    if absent := [old for old in names if meant[old] not in map(canonical, channels)]:
        raise InputError(f"--rename names {absent[0]}, but {source} has {', '.join(channels)}.")
    return tuple(new.get(canonical(channel), channel) for channel in channels)


def is_eeg(name: str, kind: str = "", asked: bool = False) -> bool:
    """False for a channel whose name or stated type marks it as time, a trigger or another sensor."""
    other = any(is_sensor(text) or _OTHER.search(text.lower()) for text in (name, kind))
    return not other and (asked or not _BESIDE.search(name.lower()))


def is_sensor(name: str) -> bool:
    """Motion, battery, a counter, contact quality and the like: neither EEG nor events."""
    return bool(_SENSOR.search(name.strip().lower()))


def is_unicorn(labels: Sequence[str], sfreq: float, about: str) -> bool:
    """Whether a stream with these labels, whose name and type are in `about`, is a Unicorn's default one."""
    unnamed = all(not label or canonical(label).isdigit() for label in labels)
    return (
        unnamed and (len(labels), sfreq) == (17, 250) and bool(re.search(r"(?i)^un-|unicorn|\bdata$", about))
    )


def guess_eeg(
    labels: Sequence[str], kinds: Sequence[str], sfreq: float, about: str
) -> tuple[list[str], str | None]:
    """A name for each of a stream's channels that is EEG, "" for the others, and what that assumes, if anything."""
    if is_unicorn(labels, sfreq, about):
        return [*UNICORN, *[""] * 9], UNICORN_ASSUMED
    picks, assumption = [is_eeg(label, kind) for label, kind in zip(labels, kinds, strict=True)], None
    if not any(picks):  # Some programs give every channel one catch-all type.
        vague = ("aux", "misc", "other", "analog")
        picks = [is_eeg(label) and kind.lower() in vague for label, kind in zip(labels, kinds, strict=True)]
        assumption = "None of its channels is typed EEG, so they were picked by their names."
    picked = [label for label, pick in zip(labels, picks, strict=True) if pick]
    if not all(picked) or len(set(picked)) < len(picked):
        labels = numbered_names(len(labels))
        assumption = (
            f"It does not name its channels, so {len(picked)} are taken for EEG. Leave out any that is not."
        )
    return [label if pick else "" for label, pick in zip(labels, picks, strict=True)], assumption


def chosen_names(labels: Sequence[str], given: Sequence[str], source: str) -> list[str]:
    """A name for each channel that `--channel-names` keeps, and "" for the others.

    A few of the channels' own labels pick those. Any other list names them in order, from the first;
    an empty name or `-` leaves one out, and so does the list's end.
    """
    names = ["" if name.strip() == "-" else name.strip() for name in given]
    wanted, present = [canonical(name) for name in names if name], [canonical(label) for label in labels]
    if not wanted or len(names) > len(labels):
        raise InputError(
            f"Name from 1 to {len(labels)} channels, not {len(names) if wanted else 0}: "
            f"{source} has {', '.join(labels)}."
        )
    if twice := [name for name in names if name and wanted.count(canonical(name)) > 1]:
        raise InputError(f"Two channels are named {twice[0]}. Give each its own name.")
    own = [present.count(name) == 1 for name in wanted]
    if len(wanted) == len(names) < len(labels) and any(own):
        if not all(own):
            raise InputError(
                f"{names[own.index(False)]} is not a channel of {source}, which has {', '.join(labels)}. "
                "To name channels in order instead, end the list with a comma."
            )
        return [label if canonical(label) in wanted else "" for label in labels]
    return names + [""] * (len(labels) - len(names))
