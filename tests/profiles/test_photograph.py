"""What a flashing key shows."""

import io

import pytest
from PIL import ExifTags, Image

from p300net.errors import InputError
from p300net.profiles import photograph, storage
from p300net.profiles.register import Profiles


@pytest.fixture
def portrait(tmp_path):
    """As a phone stores it: on its side, with notes. Upright, its top is red."""
    image, exif = Image.new("RGB", (1600, 1200), "blue"), Image.Exif()
    image.paste("red", (0, 0, 800, 1200))
    exif[ExifTags.Base.Orientation], exif[ExifTags.Base.Artist] = 6, "A private note"
    image.save(path := tmp_path / "portrait.jpg", exif=exif)
    return path


def face_of(name):
    with Profiles().editing(name) as profile:
        return profile.settings.face


def test_the_sunglasses_are_for_a_guest_on_the_papers_keyboard_unless_they_are_chosen(folder):
    guests = [{}, {"keyboard": "everyday"}, {"language": "fa"}, {"keyboard": "classic", "face": "sunglasses"}]
    faces = [storage.unstored(options=options).settings.face for options in guests]
    assert faces == ["sunglasses", "calm", "calm", "sunglasses"]
    Profiles().add("A", keyboard="paper", stimulus="face")
    assert face_of("A") == face_of(folder.name) == "calm"


def test_a_photograph_is_upright_small_and_bare_and_goes_with_its_person(folder, portrait, tmp_path):
    with Profiles().editing(folder.name) as profile:
        storage.set_photograph(profile, portrait)
    assert b"private" not in (folder / photograph.FILE).read_bytes()
    Profiles().export(folder.name, tmp_path / "person.zip")
    with Profiles().editing(Profiles().receive(tmp_path / "person.zip", "B")) as profile:
        image = Image.open(io.BytesIO(profile.photograph))
        assert (profile.settings.face, image.size) == ("photograph", (480, 480))
        assert image.getpixel((400, 50))[0] > 200 < image.getpixel((50, 400))[2]
        storage.set_photograph(profile, None)
        with pytest.raises(InputError, match="no photograph"):
            storage.configure(profile, {"face": "photograph"})
    assert (face_of("B"), [*Profiles().find("B").glob("*.jpg")]) == ("calm", [])


@pytest.mark.parametrize("left", [None, 0, 1000])
def test_one_that_is_missing_or_damaged_gives_way_to_the_calm_face(folder, portrait, left):
    with Profiles().editing(folder.name) as profile:
        storage.set_photograph(profile, portrait)
    file = folder / photograph.FILE
    file.unlink() if left is None else file.write_bytes(file.read_bytes()[:left])
    with Profiles().editing(folder.name) as profile:
        assert (profile.settings.face, profile.settings.language) == ("calm", "es")
        assert len(profile.store.damage) == (left is not None)


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda path: path.write_text("<svg/>"), "no picture of a known kind"),
        (lambda path: path.write_bytes(path.with_name("portrait.jpg").read_bytes()[:2000]), "truncated"),
        (lambda path: Image.new("1", (6000, 6000)).save(path), "over 30 million pixels"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_the_old_photograph_stays(folder, portrait, write, words):
    write(bad := portrait.with_name("bad.png"))
    with Profiles().editing(folder.name) as profile:
        storage.set_photograph(profile, portrait)
        before = profile.photograph
        with pytest.raises(InputError, match=f"bad.png cannot be used.*{words}"):
            storage.set_photograph(profile, bad)
        assert profile.photograph == before == (folder / photograph.FILE).read_bytes()
