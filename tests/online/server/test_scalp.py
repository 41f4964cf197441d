import mne
import numpy as np
import pytest

from p300net.online.server.scalp import place_of


def test_every_place_of_the_10_5_system_is_near_its_place_on_a_spherical_head():
    positions = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    assert len(positions) > 300
    for name, (x, y, z) in positions.items():
        way = np.arctan2(np.hypot(x, y), z) / (np.pi / 2) / max(np.hypot(x, y), 1e-9)
        assert place_of(name) == pytest.approx((x * way, -y * way), abs=0.06), name


@pytest.mark.parametrize(
    ("name", "same"), [("po7", "PO7"), ("FPZ", "Fpz"), ("T3", "T7"), ("t6", "P8"), ("EEG C3-REF", "C3")]
)
def test_other_spellings_have_the_same_place(name, same):
    assert place_of(name) == place_of(same) is not None


def test_the_ears_are_beside_the_head_and_other_names_have_no_place():
    assert place_of("A1")[0] < -1 < 1 < place_of("M2")[0]
    assert {place_of(name) for name in ("EEG1", "7", "AUX", "", "C0", "C11", "A7", "Cz-Pz")} == {None}
