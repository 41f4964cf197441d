"""A table reads the same however it was saved, and each column is EEG, events or neither by what it holds."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest

from p300net.errors import InputError, InputWarning
from p300net.io.dataset import read
from p300net.io.delimited import split_cells
from tests.helpers import assert_same_recording
from tests.io import writers
from tests.io.writers import Oddball, csv

NUMBERED = ("ch0_0ms", "ch1_0ms", "ch2_0ms", "ch3_0ms")
OPENBCI = "%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz\n%Other Columns = EEG, then aux, then time\n"


def brain_invaders():
    eeg = Oddball(128, tuple(range(17)))
    return pd.DataFrame(np.vstack([eeg.times, eeg.signal, eeg.pulses(1, 1), eeg.pulses(eeg.target, 1)]).T)


def easy():
    eeg = Oddball(250)
    rows = np.vstack([1000 * eeg.signal, 999 * eeg.signal, eeg.pulses(), 1.7e12 + 1000 * eeg.times])
    return pd.DataFrame(rows.T.round().astype(np.int64))


#: The table, its file name, the lines above it, whether it has a header, and the options that it needs.
KINDS = {
    "header": (lambda: Oddball().table(), "a.csv", "", True, {}),
    "named": (lambda: Oddball().table(), "a.csv", "", False, {"channel_names": tuple(Oddball().table())}),
    "brainflow": (lambda: writers.dump(Oddball()), "a.csv", "", False, {}),
    "brain invaders": (brain_invaders, "a.csv", "", False, {}),
    "openbci": (lambda: writers.dump(Oddball())[[*range(9), 23, 10, 11]], "a.txt", OPENBCI, False, {}),
    "easy": (easy, "a.easy", "", False, {}),
}
FORMS = {
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "aligned with spaces": lambda text: re.sub("(?m)^(?=[-0-9])|,", "   ", text),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "title": lambda text: "Oddball run 3\n\n" + text,
    "padded title": lambda text: "Participant,Ana,,,,\nDay,2,,,,\n,,,,,\n" + text,
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n,,,\n", 50) + ",,,\n\n",
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "quoted, with empty columns": lambda text: re.sub("(?m)^(.+)$", r'"\1,,"', text).replace(",", '","'),
    "old mac lines": lambda text: text.replace("\n", "\r"),
    "all at once": lambda text: (
        "Run 3;;\n\n" + text.replace(",", ";").replace(".", ",").replace("\n", ";\n\n")
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_table_reads_the_same_in_every_form(tmp_path, kind):
    make, name, before, header, options = KINDS[kind]
    path = csv(make(), tmp_path / name, before, header=header, float_format="%.6f")
    text = path.read_text()
    clean = read(path, **options)
    assert (len(clean.flashes), clean.flashes.target.sum()) == (40, 8)
    for form in FORMS.values():
        path.write_bytes(form(text).encode())
        assert_same_recording(read(path, **options), clean)


def assert_oddball(recording, channels):
    assert recording.channels == channels
    np.testing.assert_allclose(recording.signal, Oddball().signal, atol=1e-3)
    np.testing.assert_allclose(recording.flashes.onset, Oddball().onsets)
    np.testing.assert_array_equal(recording.flashes.target, Oddball().target)


@pytest.mark.parametrize(
    ("header", "channels"),
    [
        ("timestamps,,,,,Marker", "EEG1 EEG2 EEG3 EEG4"),
        ("timestamps,,,,,", "EEG1 EEG2 EEG3 EEG4"),
        ("time, , , , ,marker,", "EEG1 EEG2 EEG3 EEG4"),
        ("time,Unnamed: 1,Unnamed: 2,Unnamed: 3,Unnamed: 4,marker", "EEG1 EEG2 EEG3 EEG4"),
        ("time,ch1,,ch3,ch4,marker", "ch1 EEG2 ch3 ch4"),
        ("time,1,2,3,4,marker", "1 2 3 4"),
        ("time,Fz,Cz,Pz,Oz,", "Fz Cz Pz Oz"),
        ("# time,Fz,Cz,Pz,Oz,marker", "Fz Cz Pz Oz"),
        ("% time,Fz,Cz,Pz,Oz,marker", "Fz Cz Pz Oz"),
        ("time,Fz,Cz,Pz,Oz,marker\n# started", "Fz Cz Pz Oz"),
    ],
)
def test_an_unusual_header_is_recognised(tmp_path, header, channels):
    found = read(csv(Oddball().table(), tmp_path / "a.csv", f"{header}\n", header=False))
    assert_oddball(found, tuple(channels.split()))
    assert found.provenance.names.assumed == ("EEG" in channels)


@pytest.mark.parametrize("row", [0, 1, 700])
@pytest.mark.parametrize("cell", ["#VALUE!", "#DIV/0!", "#N/A", "#NAME?", "#####", "error", "inf", ""])
def test_a_bad_time_costs_no_sample(tmp_path, cell, row):
    table = Oddball().table().astype({"timestamps": object})
    table.loc[row, "timestamps"] = cell
    assert_oddball(read(csv(table, tmp_path / "a.csv")), Oddball().names)


@pytest.mark.parametrize("picked", [(), NUMBERED])
@pytest.mark.parametrize(
    "more",
    [
        {"info": "[object Object]"},
        {"notes": pd.Series({2000: "blink", 2500: "moved, then spoke"}).reindex(range(3000))},
        {"notes": None},
        {"ok": True},
        {"SpaceBar": 0, "Pedal": 32 * (np.arange(3000) // 100 == 7)},
        dict.fromkeys(["who", "where", "why", "how", "what", "which", "when"], "some words"),
    ],
    ids=["constant", "sparse", "empty", "booleans", "switches", "mostly text"],
)
def test_a_text_column_or_a_switch_is_not_eeg(tmp_path, more, picked):
    found = read(csv(Oddball(names=NUMBERED).table(**more), tmp_path / "a.csv"), channel_names=picked)
    assert_oddball(found, NUMBERED)
    assert set(more) <= set(found.provenance.not_eeg)


@pytest.mark.parametrize("row", [0, 2000])
def test_one_bad_cell_in_eeg_is_named(tmp_path, row):
    table = Oddball(names=NUMBERED).table(info="text").astype({"ch1_0ms": object})
    table.loc[row, "ch1_0ms"] = "oops"
    with pytest.raises(
        InputError, match=f"Sample {row + 1} of column 'ch1_0ms' should be a number, but is 'oops'"
    ):
        read(csv(table, tmp_path / "a.csv"))


def test_a_flat_channel_is_still_eeg(tmp_path):
    path = csv(
        Oddball(names=("ch1", "ch2_0ms", "left", "right")).table(ch2_0ms=0, left=0), tmp_path / "a.csv"
    )
    assert read(path).channels == ("ch1", "ch2_0ms", "right")
    assert read(path, channel_names=("left", "right")).channels == ("left", "right")


def test_an_electrode_full_of_text_is_an_error(tmp_path):
    with pytest.raises(InputError, match="Sample 1 of column 'Cz' should be a number, but is '#REF!'"):
        read(csv(Oddball().table(Cz="#REF!"), tmp_path / "a.csv"))


@pytest.mark.parametrize("names", [Oddball().names, NUMBERED])
@pytest.mark.parametrize("heading", ["Отсчёт", "n", "", "Unnamed: 0"])
@pytest.mark.parametrize(("first", "period"), [(0, 10**9), (70_000, 10**9), (0, 1024), (0, 256), (1, 16)])
def test_a_sample_counter_is_neither_eeg_nor_events(cli, tmp_path, names, heading, first, period):
    table = Oddball(names=names).table().drop(columns=["timestamps", "Marker"])
    table.insert(0, heading, first + np.arange(len(table)) % period)
    found = cli("inspect", csv(table, tmp_path / "rest.txt", "sampling_rate: 250\n"), "--json").json
    assert (found["channels"], found["sfreq"], found["n_flashes"]) == (list(names), 250, 0)
    assert "no flashes" in " ".join(found["warnings"])


def test_a_named_last_column_may_be_empty_for_the_first_megabyte(tmp_path):
    eeg = Oddball()
    table = pd.concat([eeg.table(Marker=0)] * 4 + [eeg.table()], ignore_index=True).drop(columns="timestamps")
    table["Marker"] = table["Marker"].map({0: "", 1: "1", 2: "2"})
    path = csv(table, tmp_path / "a.csv", header=False)
    assert len(read(path, channel_names=tuple(table), rate=250).flashes) == 40


@pytest.mark.parametrize(
    ("line", "cells"),
    [
        ('1\t" A\t"\t0', ["1", '" A', '"', "0"]),
        ('"\t "\tA "', ['"', '"', 'A "']),
        ('"A ""B"""\t""""\t"1"', ['A "B"', '"', "1"]),
    ],
)
def test_a_bare_quote_is_a_key_between_tabs(line, cells):
    assert split_cells(line, "\t") == cells


def test_a_bare_quote_among_the_samples_swallows_no_rows(tmp_path):
    text = Oddball().table(key="x").to_csv(sep="\t", index=False).replace("\tx", '\t"')
    (tmp_path / "a.tsv").write_text(text)
    assert_oddball(read(tmp_path / "a.tsv"), Oddball().names)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
def test_a_unit_in_the_header_is_read_in_any_encoding(tmp_path, encoding):
    text = Oddball().table().to_csv(index=False).replace("z,", "z (µV),")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text.encode(encoding)))
    found = read(tmp_path / "a.csv.gz")
    assert_oddball(found, Oddball().names)
    assert not found.provenance.unit.assumed


@pytest.mark.parametrize("row", [19_999, 20_001, 23_000])
def test_a_row_with_an_extra_cell_is_refused_far_down_a_file(tmp_path, row):
    lines = Oddball(2000).table().to_csv(index=False).split("\n")
    lines[row] = lines[row].replace(".", ",", 2)
    (tmp_path / "a.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match=f"uneven .* line {row},"):
        read(tmp_path / "a.csv")


def test_a_footer_is_no_sample(tmp_path):
    (tmp_path / "a.csv").write_text(Oddball().table().to_csv(index=False) + "End of recording\n")
    assert_oddball(read(tmp_path / "a.csv"), Oddball().names)


def test_an_incomplete_last_row_gives_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text(Oddball().table().to_csv(index=False) + "1700000012.0,1.5")
    with pytest.warns(InputWarning, match="last row of a.csv is incomplete"):
        read(tmp_path / "a.csv")


@pytest.mark.parametrize("first", [0, 1], ids=["with times", "without"])
@pytest.mark.parametrize("quote", ['"', ""])
def test_row_numbers_with_no_heading_shift_no_channel(tmp_path, first, quote):
    header, *rows = csv(Oddball().table().iloc[:, first:], clean := tmp_path / "a.csv").read_text().split()
    numbered = [f"{quote}{number}{quote},{row}" for number, row in enumerate(rows, 1)]
    (tmp_path / "b.csv").write_text("\n".join([header, *numbered]))
    assert_same_recording(read(tmp_path / "b.csv", rate=250), read(clean, rate=250))


@pytest.mark.parametrize(
    "units", ["s,microvolts,microvolts,microvolts,microvolts,code", "sec,µV,µV,µV,µV,n/a"]
)
def test_a_row_of_units_is_not_the_header(tmp_path, units):
    header, *rows = csv(Oddball().table(), clean := tmp_path / "a.csv").read_text().split()
    (tmp_path / "b.csv").write_text("\n".join([header, units, *rows]), encoding="utf-8")
    assert_same_recording(read(tmp_path / "b.csv"), read(clean))


def test_decimal_commas_after_rows_of_whole_numbers(tmp_path):
    eeg = Oddball()
    eeg.signal[:, :100] = eeg.signal[:, :100].round()
    path = csv(eeg.table().iloc[:, 1:], tmp_path / "a.csv", sep=";", decimal=",", float_format="%g")
    np.testing.assert_allclose(read(path, rate=250).signal, eeg.signal, atol=1e-3)


def test_rows_of_nan_keep_later_samples_in_their_places(tmp_path):
    eeg = Oddball()
    eeg.signal[:, 500:750] = np.nan
    csv(pd.DataFrame({"onset": eeg.onsets, "target": eeg.target}), tmp_path / "a_events.tsv")
    path = csv(eeg.table().iloc[:, 1:-1], tmp_path / "a.csv", na_rep="NaN")
    np.testing.assert_allclose(read(path, rate=250).signal, eeg.signal, atol=1e-3)


@pytest.mark.parametrize("name", ["Marker", "kind"])
def test_zero_is_a_class_among_empty_cells(tmp_path, name):
    table = (eeg := Oddball()).table().drop(columns="Marker")
    table.loc[eeg.samples, name] = eeg.target
    assert read(csv(table, tmp_path / "a.csv")).flashes.target.tolist() == eeg.target.tolist()


@pytest.mark.parametrize("codes", [(1, 2), ("standard", "target")])
def test_markers_that_are_held_until_the_next_are_refused(tmp_path, codes):
    table = (eeg := Oddball(codes=(1, 2))).table()
    table["Marker"] = pd.Series(np.take(codes, eeg.target), eeg.samples, dtype=object).reindex(
        table.index, method="ffill"
    )
    with pytest.raises(InputError, match="Targets and non-targets alternate in Marker"):
        read(csv(table, tmp_path / "a.csv"), target=(str(codes[1]),), non_target=(str(codes[0]),))


def test_a_column_of_reaction_times_is_not_eeg(tmp_path):
    table = (eeg := Oddball(names=NUMBERED)).table(rt=0.0)
    table.loc[eeg.samples, "rt"] = np.linspace(0.3, 0.6, 40)
    assert read(csv(table, tmp_path / "a.csv")).channels == NUMBERED


def test_a_column_of_target_flags_makes_no_flash_of_other_codes(tmp_path):
    eeg = Oddball()
    table = eeg.table(Marker=eeg.pulses(1), target=eeg.pulses(eeg.target))
    table.loc[eeg.samples + 30, "Marker"] = 7
    with pytest.raises(InputError, match="whether the event '7' is a flash"):
        read(path := csv(table, tmp_path / "a.csv"))
    assert read(path, ignore=("7",)).flashes.target.tolist() == eeg.target.tolist()


def test_a_column_of_right_answers_gives_no_classes(tmp_path):
    table = (eeg := Oddball()).table()
    table.loc[eeg.samples, "correct"] = (np.arange(40) % 7 > 0) * 1
    assert read(csv(table, tmp_path / "a.csv")).flashes.target.tolist() == eeg.target.tolist()


def test_a_zero_that_ends_each_marker_is_no_event(tmp_path):
    table = (eeg := Oddball()).table(Marker=np.nan, target=eeg.pulses(eeg.target))
    table.loc[eeg.samples, "Marker"] = 1
    table.loc[eeg.samples + 25, "Marker"] = 0
    assert read(csv(table, tmp_path / "a.csv")).flashes.target.tolist() == eeg.target.tolist()
