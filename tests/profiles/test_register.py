"""The command that manages people."""

import json
import shutil
import stat
import zipfile
from types import SimpleNamespace

import pytest

from p300net.profiles.register import Profiles
from tests.helpers import run_until_killed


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
    moved = Profiles().find(name)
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
    with Profiles().editing("Simulated"):
        assert "in use" in cli("people", "delete", "Simulated", "--yes").error
    assert (folder / "text.txt").exists()


@pytest.mark.parametrize("flags", [[], ["--with-eeg"], ["--without-eeg"]])
def test_an_export_is_complete_unless_asked_otherwise(folder, cli, tmp_path, flags):
    (folder / "sittings/day").mkdir(parents=True)
    (folder / "sittings/day/01-free_eeg.eeg").write_bytes(bytes(100))
    assert cli("people", "export", "Simulated", tmp_path / "all.zip", *flags).status == 0
    assert cli("people", "import", tmp_path / "all.zip", "--name", "B").status == 0
    assert (Profiles().find("B") / "sittings/day/01-free_eeg.eeg").exists() == (flags != ["--without-eeg"])


def test_an_import_that_does_not_fit_is_refused(folder, cli, tmp_path, monkeypatch):
    cli("people", "export", "Simulated", tmp_path / "all.zip")
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=10))
    assert "no room" in cli("people", "import", tmp_path / "all.zip", "--name", "B").error


def test_a_killed_import_leaves_no_text_that_outlasts_the_person(folder, cli, tmp_path, home):
    (folder / "text.txt").write_text("A secret")
    cli("people", "export", "Simulated", tmp_path / "all.zip")
    run_until_killed("people", "import", tmp_path / "all.zip", "--name", "B", at="rename")
    assert len([*home.rglob("text.txt")]) == 2
    assert cli("people", "delete", "Simulated", "--yes", "--json").json["people"] == []
    assert not [*home.rglob("text.txt")]


def test_only_our_own_leftovers_are_swept(home):
    others = [".stfolder", ".A-backup/new", ".A-backup/older", ".stversions/new"]
    for path in (*others, ".x3_k9qpa/new/sittings"):
        (home / "people" / path).mkdir(parents=True)
    Profiles()
    assert {path.name for path in (home / "people").iterdir()} == {".stfolder", ".A-backup", ".stversions"}


def test_a_call_does_not_move_with_a_person(folder, cli, tmp_path):
    (folder / "person.json").write_text('{"version": 1, "calling": true, "typing": "keys"}')
    cli("people", "export", "Simulated", tmp_path / "all.zip")
    cli("people", "import", tmp_path / "all.zip", "--name", "B")
    with Profiles().editing("B") as profile:
        assert (profile.calling, profile.typing) == (False, None)
