import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from p300net.errors import InputError, InputWarning
from p300net.io.dataset import read
from p300net.recording import spelled_text
from tests.helpers import assert_clear, assert_same_recording, line_codes, table_text, trigger


@pytest.fixture(scope="module")
def frame(short):
    table = pd.DataFrame(short.signal.T.astype(float), columns=short.channels)
    table.insert(0, "timestamps", 1.5e9 + np.arange(len(table)) / 250)
    return table.assign(
        **{"Right AUX": table["Fz"] * 2, "Marker": trigger(short, short.flashes.target + 1).astype(int)}
    )


def text(frame, **options):
    return frame.to_csv(index=False, float_format="%.4f", lineterminator="\n", **options)


def read_text(folder, content, **options):
    (folder / "séance 1.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(folder / "séance 1.csv", **options)


SAVED = {
    "clean": text,
    **{
        name: lambda f, name=name: f"Séance\n{text(f)}".encode(name)
        for name in ("utf-8-sig", "utf-16", "cp1252")
    },
    "semicolons": lambda f: text(f, sep=";", decimal=","),
    "tabs": lambda f: text(f, sep="\t"),
    "quoted": lambda f: text(f, quoting=1, decimal=","),
    "crlf": lambda f: text(f).replace("\n", "\r\n"),
    "blank rows": lambda f: text(f).replace("\n", "\n\n,,,,,,,,,,\n", 40) + "\n\n",
    "title and comments": lambda f: "Oddball,,,,,,,,,,\n# 3, 4\n\n" + text(f),
    "units and totals": lambda f: (
        text(f).replace("\n", "\ns," + "µV," * 9 + "-\n", 1) + "Total" + ",999" * 10
    ),
    "minus signs": lambda f: text(f).replace("-", "\N{MINUS SIGN}"),
    "spaces": lambda f: text(f).replace(",", " , "),
    "other headers": lambda f: text(f).replace("timestamps", " Time (s)").replace("Marker", "MARKER "),
    "trailing delimiter": lambda f: text(f).replace("\n", ",\n"),
    "stray separators": lambda f: re.sub(r"(\d7\.\d+.*)\n", r"\1,,,\n", text(f)),
    "an event under the header": lambda f: text(f).replace("\n", "\n1499999999.9" + "," * 10 + "9\n", 1),
    "an event first in its row": lambda f: text(f[["Marker", *f.columns[:-1]]]).replace(
        "\n", "\nconnected" + "," * 10 + "\n", 1
    ),
    "an event after the first sample": lambda f: re.sub(r"\A(.*\n.*\n)", r"\1" + "," * 10 + "9\n", text(f)),
    "a shared reference": lambda f: text(
        f.rename(columns=lambda name: f"EEG {name}-A1" if len(name) < 4 else name)
    ),
    "row numbers": lambda f: f.to_csv(float_format="%.4f"),
    "milliseconds": lambda f: text(f.assign(timestamps=4 * np.arange(len(f)))),
    "dates": lambda f: text(f.assign(timestamps=pd.to_datetime(f["timestamps"], unit="s"))),
    "local dates over midnight": lambda f: text(
        f.assign(
            timestamps=pd.to_datetime(f["timestamps"] - 9605, unit="s").dt.strftime("%d/%m/%Y %H:%M:%S.%f")
        )
    ),
    "millivolts": lambda f: text(f.rename(columns=lambda name: f"{name} (mV)" if len(name) < 4 else name)),
    "words": lambda f: text(f.assign(Marker=f["Marker"].map({0: "", 1: "Non-Target", 2: "Target"}))),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_reads_the_same(tmp_path, short, frame, form):
    found = read_text(tmp_path, SAVED[form](frame))
    assert_same_recording(replace(found, signal=found.signal / (1000 if form == "millivolts" else 1)), short)


@pytest.mark.parametrize("name", ["Ch9", "x"])
def test_markers_and_counters_are_no_eeg_under_any_name_but_an_electrodes(tmp_path, short, frame, name):
    sly = frame.rename(columns={"Marker": name}).assign(Ch10=np.arange(len(frame)) % 256)
    assert_same_recording(read_text(tmp_path, text(sly)), short)


def test_openbci_with_bunched_stamps_and_a_flash_table(tmp_path, short):
    table = pd.DataFrame(short.signal.T, columns=[f"EXG Channel {n}" for n in range(8)])
    numbers = np.arange(len(table))
    table.insert(0, "Sample Index", numbers % 256)
    table = table.assign(
        **{
            "Accel Channel 0": short.signal[0],
            "Timestamp": 1.7e9 + (numbers // 120 + 1) * 0.48,
            "Timestamp (Formatted)": "12:00:00",
        }
    )
    (tmp_path / "séance 1_events.tsv").write_text(table_text(short.flashes))
    found = read_text(
        tmp_path,
        "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n" + text(table).replace(",", ", "),
        channel_names=short.channels,
    )
    assert_same_recording(found, short)


def test_openvibe(tmp_path, short):
    table = pd.DataFrame(short.signal.T, columns=short.channels)
    table.insert(0, "Epoch", np.arange(len(table)) // 32)
    table.insert(0, "Time:250Hz", 7 + np.arange(len(table)) / 250)
    ids, dates = [""] * len(table), [""] * len(table)
    for onset, code, target in zip(
        short.flashes.onset, line_codes(short.flashes), short.flashes.target, strict=True
    ):
        row = round(onset * 250) - 3
        ids[row], dates[row] = f"{33024 + code}:{33286 - target}:32779", ":".join([f"{7 + onset:.4f}"] * 3)
    content = text(table.assign(**{"Event Id": ids, "Event Date": dates, "Event Duration": ""}))
    assert_same_recording(read_text(tmp_path, content), short)
    assert spelled_text([read_text(tmp_path, content)]) == "R2C2R6C1"
    assert spelled_text([read_text(tmp_path, content, grid="classic")]) == "H5"


def test_lost_rows_become_a_gap(tmp_path, short, frame):
    found = read_text(tmp_path, text(frame.drop(range(300, 314))))
    assert np.flatnonzero(np.isnan(found.signal[0])).tolist() == list(range(300, 314))
    np.testing.assert_allclose(found.flashes.onset, short.flashes.onset)


def test_options_supply_what_the_file_lacks(tmp_path, short, frame):
    bare = text(
        frame[[*short.channels]].assign(code=trigger(short, line_codes(short.flashes), 5)), header=False
    )
    given = {"channel_names": (*short.channels, "code"), "rate": 250, "grid": "classic"}
    for count, option in enumerate(("--channel-names", "--rate", "--grid")):
        with pytest.raises(InputError, match=option):
            read_text(tmp_path, bare, **dict(list(given.items())[:count]))
    np.testing.assert_array_equal(read_text(tmp_path, bare, **given).flashes.lit, short.flashes.lit)


def test_notes_above_a_table_with_no_header_are_no_events(tmp_path, short, frame):
    notes = "a,b,c,d,e,f,g,h,i,j,k\n,Sampling rate,250" + "," * 8 + "\n"
    found = read_text(tmp_path, notes + text(frame, header=False), channel_names=tuple(frame.columns))
    assert_same_recording(found, short)


def test_volts_are_noticed(tmp_path, short, frame):
    content = frame.assign(**{name: frame[name] * 1e-6 for name in short.channels}).to_csv(index=False)
    with pytest.warns(InputWarning, match="read as V"):
        assert_same_recording(read_text(tmp_path, content), short)
    assert_same_recording(read_text(tmp_path, content, unit="V"), short)


def test_a_cell_that_is_no_number_is_located(tmp_path, frame):
    lines = text(frame).split("\n")
    lines[200] = re.sub(",[^,]*", ",#REF!", lines[200], count=1)
    with pytest.raises(InputError, match="Sample 200 of column 'Fz' should be a number, but is '#REF!'"):
        read_text(tmp_path, "\n".join(lines))


@pytest.fixture(scope="module")
def content(frame):
    return text(frame[850:1700])


@pytest.mark.slow
@settings(max_examples=80)
@given(st.integers(0, 300) | st.integers(0, 90_000), st.text(',;\t\n"-.e9 x\0', max_size=4), st.booleans())
def test_damage_gives_a_clear_error_or_a_partial_read(tmp_path, content, at, junk, cut):
    assert_clear(
        lambda: read_text(tmp_path, content[:at] + junk + ("" if cut else content[at + len(junk) :]))
    )
