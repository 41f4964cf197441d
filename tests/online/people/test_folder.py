"""A person's folder, and the command that manages it."""

import json
import shutil
import stat
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.accelerated import accelerated
from p300net.errors import InputWarning
from p300net.online.speller.people.register import People
from tests.online.clients import asynchronous

STORED = Path(__file__).parents[2] / "formats/person-1"


@pytest.fixture
def folder(home):
    return shutil.copytree(STORED / "Simulated", home / "people/Simulated")


async def belongings(home):
    async with accelerated(home, "Simulated", strength=2, seed=1) as day:
        day.wait(1)
        user = day.sitting.user
        return {
            "text.txt": user.editor.text,
            "earlier.txt": user.editor.earlier,
            "phrases.txt": user.person.phrases,
            "settings.json": user.person.chosen,
            "days.json": [day["calls"] for day in user.person.days.summary() if day["calls"]],
            "boards/*": [each.name for each in user.person.pictures("es")],
            "learning/*": day.latest["state"]["learning"]["known"],
        }


WHOLE = {
    "text.txt": "Sí, mañana",
    "earlier.txt": "Hola\n",
    "phrases.txt": ["Sube la radio."],
    "settings.json": {"language": "es", "reading_seconds": 3},
    "days.json": [1],
    "boards/*": ["Home"],
    "learning/*": True,
}


@asynchronous
async def test_version_1_opens_whole(home, folder):
    assert await belongings(home) == WHOLE
    assert not (folder / "damaged").exists()


@pytest.mark.parametrize("name", [*WHOLE, "person.json"])
@asynchronous
async def test_a_damaged_file_costs_only_itself_and_is_set_aside(home, folder, name):
    (path,) = folder.glob(name)
    path.write_bytes(damaged := path.read_bytes()[: path.stat().st_size // 2] + b"\0\1\2" * 3)
    with pytest.warns(InputWarning, match=f"{path.name} could not be used"):
        found = await belongings(home)
    assert {part for part in WHOLE if found[part] != WHOLE[part]} == {name} & {*WHOLE}
    assert [file.read_bytes() for file in (folder / "damaged").iterdir()] == [damaged]


def test_one_bad_setting_costs_no_other(folder):
    (folder / "settings.json").write_text('{"language": "es", "stop": 7}')
    with closing(People().open("simulated")) as person:
        assert person.chosen == {"language": "es"}


def test_a_newer_folder_is_left_alone(folder, cli):
    (folder / "person.json").write_text('{"version": 2}')
    assert "Upgrade p300net" in cli("serve", "--person", "Simulated", "--source", "simulator").error
    assert (folder / "person.json").read_text() == '{"version": 2}'


def test_rename_export_delete_and_import(folder, cli, tmp_path, home):
    def contents(top):
        return {path.relative_to(top): path.read_bytes() for path in top.rglob("*") if path.is_file()}

    before, name = contents(folder), "../مریم: 2"
    assert cli("people", "rename", "simulated", name, "--json").json["people"] == [name]
    assert cli("people", "export", name, tmp_path / "moved.zip").status == 0
    assert "exists already" in cli("people", "export", name, tmp_path / "moved.zip").error
    assert "already someone" in cli("people", "import", tmp_path / "moved.zip").error
    assert "--yes" in cli("people", "delete", name).error
    assert cli("people", "delete", name, "--yes", "--json").json["people"] == []
    assert cli("people", "import", tmp_path / "moved.zip", "--json").json["people"] == [name]
    moved = People().find(name)
    assert moved.parent == home / "people"
    assert contents(moved) == before
    assert stat.S_IMODE(moved.stat().st_mode) == 0o700


@pytest.mark.parametrize("name", ["A/../../out.txt", "A/C:/out.txt", "A/..\\out.txt"])
def test_an_archive_cannot_write_outside_its_folder(cli, tmp_path, home, name):
    with zipfile.ZipFile(tmp_path / "bad.zip", "w") as archive:
        archive.writestr("A/person.json", json.dumps({"version": 1}))
        archive.writestr(name, "out")
    assert "outside its folder" in cli("people", "import", tmp_path / "bad.zip").error
    assert not list(home.rglob("*.txt"))


def test_a_person_in_use_is_not_deleted(folder, cli):
    with closing(People().open("Simulated")):
        assert "in use" in cli("people", "delete", "Simulated", "--yes").error
    assert (folder / "text.txt").exists()


def test_an_old_calibration_is_copied_to_a_person(cli, run, tmp_path, detector):
    old = shutil.copytree(run, tmp_path / "old")
    cli("people", "add", "A")
    assert cli("people", "give", "A", old).status == 0
    shutil.rmtree(old)
    with closing(People().open("A")) as person:
        assert person.detector(person.facts["model"]).data == detector.data
