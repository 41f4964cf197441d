import base64
import json
import random
import unicodedata
import zipfile
from urllib.parse import quote

import pytest

from p300net.errors import InputError
from p300net.writing.boards.pictures import load_pictures
from p300net.writing.boards.pictures.sets import MAX_CELLS, MAX_PAGED
from tests.writing.entries import entry_for, said, select

SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="teal"/></svg>'
HOME = {
    "format": "open-board-0.1",
    "id": 1,
    "name": "Home",
    "buttons": [
        {"id": 1, "label": "<b>tea</b>", "vocalization": "Tea, please", "image_id": 1},
        {"id": 2, "label": "food", "load_board": {"path": "boards/food.obf"}, "image_id": 2},
        {"id": 3, "label": "far", "image_id": 3, "load_board": {"url": "http://127.0.0.1:9/far.obf"}},
        {"id": 4, "label": "wipe", "action": ":clear"},
    ],
    "grid": {"rows": 2, "columns": 3, "order": [[1, None, 2], [3, 4, None]]},
    "images": [
        {"id": 1, "data": f"data:image/svg+xml;base64,{base64.b64encode(SVG.encode()).decode()}"},
        {"id": 2, "path": "images/food.svg"},
        {"id": 3, "url": "http://127.0.0.1:9/far.png"},
    ],
}
FOOD = {"id": "2", "buttons": [{"id": "a", "label": "soup"}], "grid": {"order": [["a"]]}}


def write_obz(path, top="", **more):
    members = {
        "manifest.json": json.dumps({"root": "boards/home.obf"}),
        "boards/food.obf": json.dumps(FOOD),
        "boards/home.obf": json.dumps(HOME),
        "images/food.svg": SVG,
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (members | more).items():
            archive.writestr(top + name, data)
    return path


@pytest.mark.parametrize("top", ["", "zipped by hand/"])
def test_buttons_speak_and_link_and_nothing_outside_is_used(tmp_path, top):
    pictures = load_pictures(write_obz(tmp_path / "set.obz", top, **{"../escape.txt": "no"}))
    entry = entry_for(pictures=[pictures])
    select(entry, "Menu Pictures")
    view = entry.view()
    assert list(view["captions"].values()) == ["<b>tea</b>", "food", "far", "wipe"]
    assert [pictures.read(name) for name in view["pictures"].values()] == [
        (SVG.encode(), "image/svg+xml")
    ] * 2
    assert said(select(entry, "Picture1 Picture3 Picture1 Back")) == [
        ("speak", "Tea, please"),
        ("speak", "soup"),
    ]
    select(entry, "Picture5 No")
    assert entry.editor.text == "Tea, please soup "
    assert len(pictures.notes) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["set.obz"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_single_board_reads_however_it_was_saved(tmp_path, encoding):
    text = json.dumps(FOOD).replace("soup", "café")
    (tmp_path / "one.obf").write_text(text, encoding=encoding)
    assert load_pictures(tmp_path / "one.obf").boards[""].rows[0][0].label == "café"


PNG = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
WAV = b"RIFF$\0\0\0WAVEfmt \x10\0\0\0\1\0\1\0@\x1f\0\0@\x1f\0\0\1\0\x08\0data\0\0\0\0"
MP4 = b"\0\0\0\x14ftypM4A \0\0\0\0isom\0\0\0\x40stsd\0\0\0\0\0\0\0\1\0\0\0\x30"
NEXT = {"path": "next.obf"}


def inline(data):
    return f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}"


def board(*buttons, **fields):
    """One row of these buttons, where a string is a label."""
    buttons = [
        {"id": at} | ({"label": each} if isinstance(each, str) else each) for at, each in enumerate(buttons)
    ]
    return {"buttons": buttons, "grid": {"order": [list(range(len(buttons)))]}} | fields


@pytest.fixture
def load(tmp_path):
    """Loads a set of this first board and these other members."""

    def load(home, members=(), **paths):
        members = {"manifest.json": {"root": "home.obf", "paths": paths}, "home.obf": home} | dict(members)
        with zipfile.ZipFile(tmp_path / "set.obz", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in members.items():
                archive.writestr(name, json.dumps(data) if isinstance(data, dict) else data)
        return load_pictures(tmp_path / "set.obz")

    return load


def first(pictures):
    return pictures.boards[pictures.root].buttons[0]


def labels(board):
    return [[button and button.label for button in row] for row in board.rows]


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (PNG, "image/png"),
        (b"\xff\xd8\xff\xe0", "image/jpeg"),
        (b"GIF89a", "image/gif"),
        (b"RIFF\0\0\0\0WEBPVP8 ", "image/webp"),
        (b"BM\xf6\0\0\0\0\0\0\x006\0\0\0(\0\0\0", "image/bmp"),
        (b"\0\0\0\x20ftypavif", "image/avif"),
        (b"\0\0\0\x20ftypmif1\0\0\0\0mif1avif", "image/avif"),
        (b"\0\0\1\0\1\0\x10\x10", "image/x-icon"),
        (f"<!--{' ' * 5000}-->{SVG}".encode(), "image/svg+xml"),
        (SVG.encode("utf-16"), "image/svg+xml"),
        (WAV, "audio/wav"),
        (b"ID3\4\0", "audio/mpeg"),
        (b"\xff\xfb\x90\0", "audio/mpeg"),
        (b"\xff\xf1\x50\x80", "audio/aac"),
        (MP4 + b"mp4a", "audio/mp4"),
        (b"OggS" + bytes(24) + b"OpusHead", "audio/ogg"),
        (b"\x1a\x45\xdf\xa3", "audio/webm"),
        (b"fLaC\0", "audio/flac"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_pictures_and_sounds_are_told_by_their_content(load, data, kind):
    record = [{"id": 1, "data": inline(data)}]
    pictures = load(board({"label": "a", "image_id": 1, "sound_id": 1}, images=record, sounds=record))
    button = first(pictures)
    used, unused = (button.picture, button.sound)[:: 1 if kind.startswith("image") else -1]
    assert (pictures.read(used), unused) == ((data, kind), None)


@pytest.mark.parametrize(
    "data",
    [
        b"#!AMR\n",
        MP4 + b"samr",
        MP4 + b"alac",
        WAV.replace(b"\x10\0\0\0\1", b"\x10\0\0\0\x11"),
        b"OggS" + bytes(24) + b"Speex",
        b"RIFF\0\0\0\0AVI ",
        b"\0\0\0\x18ftypheic",
        b"II*\0",
        b"BMW is a make of car",
        f"<!DOCTYPE html><html>Not found {SVG}</html>".encode(),
        b"",
    ],
)
def test_what_a_browser_cannot_use_is_reported(load, data):
    record = [{"id": 1, "path": "file"}]
    home = board({"label": "a", "image_id": 1, "sound_id": 1}, images=record, sounds=record)
    pictures = load(home, {"file": data})
    assert pictures.media == {}
    assert pictures.notes == [
        "1 button has a sound that cannot be read or played: 'a'.",
        "1 button has a picture that cannot be read or shown: 'a'.",
    ]


@pytest.mark.parametrize(
    ("key", "field", "data"), [("images", "picture", PNG), ("sounds", "sound", WAV)], ids=["images", "sounds"]
)
@pytest.mark.parametrize(
    ("record", "listed", "member"),
    [
        ({"path": "/symbols/set/a.x"}, "images//symbols/set/b.x", "images//symbols/set/b.x"),
        ({"path": "/symbols/set/a.x"}, None, "images//symbols/set/a.x"),
        ({"path": "/https://host/a.x"}, "images//https://host/a.x", "images/https:/host/a.x"),
        ({"path": "..\\media\\a.x"}, None, "media/a.x"),
        ({"path": "./media/ice%20cream.x"}, None, "media/ice cream.x"),
        ({"path": "Media/A.X"}, None, "media/a.x"),
        ({"path": "café.x"}, None, unicodedata.normalize("NFD", "café.x")),
        ({"data": "data:;base64,damaged", "path": "a.x"}, None, "a.x"),
        ({"url": "http://127.0.0.1:9/a.x", "path": "a.x"}, None, "a.x"),
        ({"path": "broken"}, "a.x", "a.x"),
        ({"url": "media/a.x"}, None, "media/a.x"),
        (None, "a.x", "a.x"),
    ],
)
def test_a_file_is_found_however_its_path_is_written(load, key, field, data, record, listed, member):
    home = board({"label": "a", f"{key[:-1]}_id": 7}, **{key: [record and {"id": "7"} | record]})
    pictures = load(home, {member: data, "broken": "?"}, **{key: {"7": listed}})
    assert pictures.read(getattr(first(pictures), field))[0] == data
    assert pictures.notes == []


def test_a_name_in_utf_8_needs_no_flag(load):
    path = load(board({"image_id": 1}, images=[{"id": 1, "path": "é.png"}]), {"??.png": PNG}).path
    path.write_bytes(path.read_bytes().replace(b"??.png", "é.png".encode()))
    assert list(load_pictures(path).media) == [first(load_pictures(path)).picture]


@pytest.mark.parametrize(
    "record",
    [
        {"data": f"data:image/svg+xml;utf8,{SVG.replace('<', '%3C')}"},
        {"data": base64.b64encode(SVG.encode()).decode().rstrip("=")},
        {"data": f"data:;base64,{base64.encodebytes(SVG.encode()).decode().replace('+', '%2B')}"},
        {"url": inline(SVG.encode())},
    ],
)
def test_inline_data_is_read_in_each_form(load, record):
    pictures = load(board({"image_id": 1}, images=[{"id": 1} | record]))
    assert pictures.read(first(pictures).picture)[0] == SVG.encode()


def test_a_near_path_never_gives_another_picture(load):
    paths = ["a.png", "A.png", "b.png"]
    home = board(
        *({"label": path, "image_id": path} for path in paths),
        images=[{"id": path, "path": path} for path in paths],
    )
    pictures = load(home, {"a.png": PNG + b"a", "A.png": PNG + b"A", "x/b.png": PNG, "y/b.png": PNG + b"y"})
    shown = [each.picture and pictures.read(each.picture)[0] for each in pictures.boards["home.obf"].buttons]
    assert shown == [PNG + b"a", PNG + b"A", None]


def test_another_board_may_define_a_picture_unless_its_id_means_several(load):
    def defining(*pairs):
        return board("x", images=[{"id": name, "data": inline(PNG + end)} for name, end in pairs])

    home = board(
        *({"label": name, "image_id": name} for name in ("shared", "disputed", "own")),
        images=[{"id": "own", "url": "http://127.0.0.1:9/own.png"}],
    )
    others = {
        "a.obf": defining(("shared", b"s"), ("disputed", b"1"), ("own", b"o")),
        "b.obf": defining(("shared", b"s"), ("disputed", b"2")),
    }
    pictures = load(home, others)
    shown = [each.picture and pictures.read(each.picture)[0] for each in pictures.boards["home.obf"].buttons]
    assert shown == [PNG + b"s", None, None]


@pytest.mark.parametrize(
    ("button", "label", "speech"),
    [
        ({"vocalization": "Turn me over", "image_id": "file"}, "Turn me over", "Turn me over"),
        ({"load_board": NEXT | {"name": "Drinks"}}, "Drinks", ""),
        ({"load_board": NEXT}, "Next", ""),
        ({"action": ":clear"}, "clear", ""),
        ({"ext_cboard_label_key": "symbol.drinks.water"}, "water", ""),
        ({"image_id": "file"}, "ice cream", ""),
        ({"image_id": "symbol"}, "happy", ""),
        ({"sound_id": 1}, "♪", ""),
        ({"sound_id": 1, "image_id": "there"}, "", ""),
        ({"label": 0}, "0", "0"),
    ],
)
def test_a_button_with_no_label_or_picture_shows_whatever_names_it(load, button, label, speech):
    images = [
        {"id": "file", "url": "http://127.0.0.1:9/symbols/ice_cream.png?size=2"},
        {"id": "symbol", "symbol": {"set": "theirs", "filename": "happy.png"}},
        {"id": "there", "data": inline(PNG)},
    ]
    home = board(button, images=images, sounds=[{"id": 1, "data": inline(WAV)}])
    read = first(load(home, {"next.obf": board("x", name="Next")}))
    assert (read.label, read.speech) == (label, speech)


@pytest.mark.parametrize(
    ("fields", "speech", "link", "actions"),
    [
        ({"load_board": NEXT}, "", "next.obf", ()),
        ({"load_board": NEXT, "vocalization": "I want"}, "I want", "next.obf", ()),
        ({"load_board": NEXT, "vocalization": " "}, "", "next.obf", ()),
        ({"load_board": NEXT, "ext_coughdrop_add_to_vocalization": True}, "I want", "next.obf", ()),
        ({"load_board": NEXT, "ext_coughdrop_add_vocalization": True}, "I want", "next.obf", ()),
        ({"load_board": NEXT, "ext_coughdrop_add_vocalization": False}, "", "next.obf", ()),
        ({"load_board": NEXT | {"add_to_sentence": True}}, "I want", "next.obf", ()),
        ({"load_board": {"path": "/Next.obf"}}, "", "next.obf", ()),
        ({"load_board": {"id": 2}}, "", "next.obf", ()),
        ({"load_board": {"id": "listed"}}, "", "next.obf", ()),
        ({"load_board": {"url": "http://127.0.0.1:9/next"}}, "", "next.obf", ()),
        ({"load_board": {"path": "boards/undefined.obf"}}, "I want", None, ()),
        ({"action": ":home"}, "", None, (":home",)),
        ({"action": ":home", "vocalization": "I want"}, "I want", None, (":home",)),
        ({"action": ":speak", "vocalization": "please"}, "please", None, (":speak",)),
        ({"action": ":speak", "vocalization": "i want"}, "", None, (":speak",)),
        ({"action": ":ext_other", "vocalization": "Lights on"}, "Lights on", None, ()),
        ({"action": "+a", "vocalization": "ah"}, "", None, ("+a",)),
        ({"action": ":backspace", "vocalization": "oops"}, "", None, (":backspace",)),
        ({"action": ":clear", "actions": [":clear", ":home"]}, "", None, (":clear", ":home")),
    ],
)
def test_what_a_button_says_and_does(load, fields, speech, link, actions):
    home = board({"label": "I want", "sound_id": 1} | fields, sounds=[{"id": 1, "data": inline(WAV)}])
    other = board("water", id="2", url="http://127.0.0.1:9/next")
    pictures = load(home, {"next.obf": other}, boards={"listed": "next.obf"})
    button = first(pictures)
    assert (button.speech, button.link, button.actions) == (speech, link, actions)
    assert pictures.read(button.sound) == (WAV, "audio/wav")


def test_empty_fields_and_null_buttons_are_no_fault(load):
    blanks = {
        "image_id": "",
        "sound_id": "",
        "vocalization": "",
        "action": None,
        "load_board": {"path": None},
    }
    home = {"buttons": [None, {"id": "a", "label": "tea"} | blanks], "grid": {"order": [None, ["", "a"]]}}
    pictures = load(home | {"images": None}, {"._home.obf": b"\0\5\x16\7"})
    assert labels(pictures.boards["home.obf"]) == [[None, None], [None, "tea"]]
    assert (first(pictures).speech, pictures.notes) == ("tea", [])


@pytest.mark.parametrize("grid", [None, {"order": [[None]]}, {"order": list(range(7))}])
def test_buttons_with_no_usable_grid_are_put_in_rows(load, grid):
    pictures = load(board(*"abcdefg", grid=grid))
    assert labels(pictures.boards["home.obf"]) == [[*"abcdef"], ["g", *[None] * 5]]


def test_the_largest_board_that_fits_keeps_its_grid(load):
    order = [[at if at % 5 else None for at in range(row, row + 12)] for row in range(0, MAX_CELLS, 12)]
    home = load(board(*map(str, range(MAX_CELLS)), grid={"order": order})).boards["home.obf"]
    assert labels(home) == [[at and str(at) for at in row] for row in order]
    assert home.more is None


def test_a_big_board_is_cut_into_a_circle_of_pages(load):
    words = [f"w{at}" for at in range(MAX_CELLS)]
    big = board(*words, {"label": "on", "load_board": {"path": "last.obf"}}, name="Animals")
    pictures = load(board({"label": "go", "load_board": NEXT}), {"next.obf": big, "last.obf": board("end")})
    pages = [pictures.boards[first(pictures).link]]
    while pages[-1].more != "next.obf":
        pages.append(pictures.boards[pages[-1].more])
    assert [button.label for page in pages for button in page.buttons] == [*words, "on"]
    assert [[len(row) for row in page.rows] for page in pages] == [[8] * 5] * 3 + [[8] * 4]
    assert pictures.notes == ["1 board has over 144 cells, and is shown in pages of up to 40: 'Animals'."]


def test_a_vast_grid_of_few_buttons_is_one_page(load):
    pictures = load(board("a", "b", grid={"order": [[0, 1] * 50_000, *[[0]] * 100_000]}))
    assert [(labels(each), each.more) for each in pictures.boards.values()] == [([["a", "b"]], None)]


def test_the_pages_of_a_set_are_bounded(load):
    big = board(*["a"] * (MAX_PAGED // 2 + 1))
    pictures = load(big, {"next.obf": big})
    assert sum(len(each.buttons) for each in pictures.boards.values()) == MAX_PAGED
    assert (
        "2 buttons are left out, since a set's pages hold 20,000 at most: 'a' and 1 more." in pictures.notes
    )


@pytest.mark.parametrize(
    "data", ["[1]", "[" * 100_000, '{"buttons": [', "", b"\x81\x8d"], ids=lambda data: repr(data[:9])
)
def test_a_damaged_board_is_left_out_and_its_link_speaks(load, data):
    pictures = load(board({"label": "go", "load_board": NEXT}), {"next.obf": data})
    assert (list(pictures.boards), first(pictures).speech) == (["home.obf"], "go")
    assert pictures.notes == [
        "1 board is missing or could not be read, and is left out: 'next.obf'.",
        "1 button has a link that leads to no board in the file: 'go'.",
    ]


def test_the_json_of_a_set_is_bounded(load, monkeypatch):
    monkeypatch.setattr("p300net.writing.boards.pictures.reader.MAX_VALUES", 1000)
    heavy = board("a", ext_filler=[0] * 600)
    pictures = load(heavy, {"next.obf": heavy, "light.obf": board("b")})
    assert list(pictures.boards) == ["home.obf", "light.obf"]
    assert pictures.notes[0] == "1 board is missing or could not be read, and is left out: 'next.obf'."


def test_long_quoted_data_is_read_whole(load):
    data = PNG + bytes(range(256)) * 400
    pictures = load(board({"image_id": 1}, images=[{"id": 1, "data": f"data:image/png,{quote(data)}"}]))
    assert pictures.read(first(pictures).picture)[0] == data


def test_a_member_that_fails_its_checksum_spoils_only_itself(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "set.obz", "w") as archive:
        archive.writestr(
            "home.obf", json.dumps(board({"label": "hi", "sound_id": 1}, sounds=[{"id": 1, "path": "a"}]))
        )
        archive.writestr("a", WAV + bytes(10_000) + b"end")
    path.write_bytes(path.read_bytes().replace(b"\0end", b"\0bad"))
    assert load_pictures(path).notes == ["1 button has a sound that cannot be read or played: 'hi'."]


def test_an_oversized_member_is_neither_read_nor_counted(load, monkeypatch):
    monkeypatch.setattr("p300net.writing.boards.pictures.members.MAX_UNPACKED_BYTES", 10_000)
    images = [{"id": name, "path": f"{name}.png"} for name in ("big", "small")]
    home = board(*({"label": name, "image_id": name} for name in ("small", "big")), images=images)
    pictures = load(home, {"big.png": PNG + bytes(21_000_000), "small.png": PNG})
    assert [pictures.read(name)[0] for name in pictures.media] == [PNG]
    assert pictures.notes[0] == "1 file is over 20 MB, and is left out: 'big.png'."
    with pytest.raises(InputError, match="would unpack to"):
        load(home, {"big.png": bytes(10_000)})


@pytest.mark.parametrize("home", ["damaged", board()])
def test_without_its_first_board_a_set_starts_where_most_links_are(load, home):
    pictures = load(home, {"next.obf": board("x"), "hub.obf": board({"load_board": NEXT}, name="Hub")})
    assert pictures.root == "hub.obf"
    assert pictures.notes[0].endswith("so the set starts at another: 'Hub'.")


def test_a_damaged_manifest_leaves_the_boards(load):
    pictures = load(board("tea"), {"manifest.json": "{"})
    assert first(pictures).label == "tea"
    assert pictures.notes == ["The list of the file's contents could not be read: 'manifest.json'."]


@pytest.mark.parametrize(
    ("home", "message"), [("[1]", "No board in set.obz can be read: 'home.obf'"), (board(), "has no buttons")]
)
def test_a_set_with_no_usable_board_is_refused(load, home, message):
    with pytest.raises(InputError, match=message):
        load(home)


def test_all_that_is_left_out_is_named(load):
    home = board(
        *({"label": f"s{at}", "sound_id": 1} for at in range(5)),
        *({"label": label, "image_id": 9} for label in ("p", "q")),
        {"label": "web", "url": "http://127.0.0.1:9/"},
        {"label": "flip", "action": ":ext_flip"},
        {"label": "A", "action": "+a", "vocalization": "ah"},
        {"label": "story", "vocalization": "word " * 50},
        {"label": "secret", "hidden": True},
        {"label": "go", "load_board": NEXT},
        {},
        name="Home",
        sounds=[{"id": 1, "url": "http://127.0.0.1:9/voice.mp3"}],
    )
    home["buttons"].append({"id": "spare", "label": "spare"})
    others = {"next.obf": board(name="Bare"), "island.obf": board("x", name="Island")}
    assert load(home, others, boards={"gone": "gone.obf"}).notes == [
        "1 board is missing or could not be read, and is left out: 'gone.obf'.",
        "1 board cannot be opened, since no button leads there from the first board: 'Island'.",
        "1 board has no buttons: 'Bare'.",
        "1 button is in no cell of the grid, and is left out: 'spare'.",
        "1 button is marked as hidden, and is left out: 'secret'.",
        "5 buttons have sounds that are not inside the file: 's0', 's1', 's2' and 2 more.",
        "2 buttons have pictures that are not inside the file: 'p' and 'q'.",
        "1 button has a link that leads to no board in the file: 'web'.",
        "1 button has an action that belongs to another program: 'flip'.",
        "1 button spells or deletes, so its spoken text is left out: 'A'.",
        "1 button or board has its text cut to 200 characters: 'story'.",
        "2 buttons do nothing: 'flip' and one with no label on 'Home'.",
    ]


def test_no_wrong_value_in_one_board_spoils_the_others(load):
    def spoilt(value):
        if rng.random() < 0.1:
            return rng.choice([None, True, 1.5, "", "\ud800\0", [], [[]], {}, {"id": {}}])
        if isinstance(value, dict):
            return {key: spoilt(each) for key, each in value.items()}
        return [spoilt(each) for each in value] if isinstance(value, list) else value

    rng, other = random.Random(0), HOME | {"strings": {"en": {"far": "near"}}, "sounds": HOME["images"]}
    for _ in range(200):
        members = {"next.obf": json.dumps(spoilt(other))}
        pictures = load(board("tea"), members, **{key: spoilt({"1": "x"}) for key in ("boards", "images")})
        assert first(pictures).speech == "tea"
        assert all(note.isprintable() for note in pictures.notes)


def test_the_command_adds_a_set_and_says_what_is_left_out(cli, load, home, tmp_path):
    sounds = [{"id": 1, "data": inline(WAV)}, {"id": 2, "url": "http://127.0.0.1:9/voice.mp3"}]
    path = load(board({"sound_id": 1}, {"label": "Love", "sound_id": 2}, sounds=sounds)).path
    cli("people", "add", "T")
    result = cli("people", "boards", "T", path)
    assert result.status == 0
    assert "1 button has a sound that is not inside the file: 'Love'." in result.err
    (tmp_path / "list.obf").write_text("[]")
    assert "list.obf is not in Open Board Format" in cli("people", "boards", "T", tmp_path / "list.obf").error
    assert [each.read_bytes() for each in home.glob("people/T/boards/*")] == [path.read_bytes()]


def test_a_button_speaks_and_links_and_its_recording_is_played_alone_and_in_the_sentence(load):
    home = board(
        {"label": "want", "vocalization": "I want", "load_board": NEXT, "sound_id": "s"},
        {"label": "bell", "action": ":home", "sound_id": "s"},
        sounds=[{"id": "s", "data": inline(WAV)}],
    )
    pictures = load(home, {"next.obf": board("water", "?", {"label": "up", "action": ":back"})})
    entry, sound = entry_for(pictures=[pictures]), first(pictures).sound
    actions = select(entry, "Menu Pictures Picture2 Picture1 Picture1 Picture2 Speak")
    assert [(action.text, [*action.parts]) for action in actions] == [
        ("", [("", sound)]),
        ("I want", [("I want", sound)]),
        ("water", []),
        ("?", []),
        ("I want water?", [("I want", sound), ("water?", None)]),
    ]
    select(entry, "Picture3")
    assert entry.view()["captions"]["Picture1"] == "want"


def test_an_ending_joins_the_word_before_it(load):
    entry = entry_for(pictures=[load(board("cat", "'s"))])
    select(entry, "Menu Pictures Picture1 Picture2 Picture1")
    assert entry.editor.text == "Cat's cat "


def test_pictures_have_their_capitals_and_their_recordings_all_the_same(load):
    buttons = ({"label": label, "sound_id": "s"} for label in ("see you", "monday", "i"))
    pictures = load(board(*buttons, sounds=[{"id": "s", "data": inline(WAV)}]))
    entry, sound = entry_for(pictures=[pictures]), first(pictures).sound
    *_, spoken = select(entry, "Menu Pictures Picture1 Picture2 Picture3 Speak")
    assert spoken.parts == [("See you", sound), ("Monday", sound), ("I", sound)]


def test_every_button_of_a_big_board_can_be_reached(load):
    labels = [f"w{number}" for number in range(MAX_CELLS + 1)]
    entry, seen = (
        entry_for(pictures=[load(board({"label": "big", "load_board": NEXT}), {"next.obf": board(*labels)})]),
        [],
    )
    select(entry, "Menu Pictures Picture1")
    while len(seen) < len(labels):
        seen += entry.view()["captions"].values()
        select(entry, "More")
    assert seen == labels
    select(entry, "Back")
    assert [*entry.view()["captions"].values()] == ["big"]
