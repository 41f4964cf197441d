import base64
import json
import zipfile

import pytest

from p300net.errors import InputError
from p300net.writing.boards.pictures import load_pictures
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
    assert [pictures.picture(name) for name in view["pictures"].values()] == [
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


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"images/big.png": bytes(21_000_000)}, "over 20 MB"),
        ({"boards/food.obf": "[1]"}, "not in Open Board Format"),
        ({"boards/food.obf": "[" * 100_000}, "damaged"),
        ({"boards/food.obf": json.dumps(FOOD | {"grid": {"order": [["a"] * 20] * 20}})}, "the limit is 144"),
    ],
    ids=["large", "a list", "nested", "cells"],
)
def test_bad_archives_are_refused(tmp_path, members, message):
    with pytest.raises(InputError, match=message):
        load_pictures(write_obz(tmp_path / "set.obz", **members))
