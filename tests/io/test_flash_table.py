import csv
import io

import pytest

from p300net.errors import InputError
from p300net.io.event_files import read_events_file
from p300net.io.options import ReadOptions
from p300net.io.timeline import Timeline


def read_flash_table(path):
    return read_events_file(path, Timeline("", ReadOptions(rate=250)), ReadOptions()).completed()


ROWS = [
    ["onset", "trial", "lit", "attended"],
    ["0.5", "1", '" \\', '"'],
    ["0.75", "1", "= NA", '"'],
    ["4.5", "2", "1 é", "NA"],
    ["4.75", "2", "NA , ;", "NA"],
]
CLEAN = "".join("\t".join(row) + "\n" for row in ROWS)


def quoted(delimiter, rows=ROWS):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode()


SAVED = {
    "clean": CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    "big-endian": f"\ufeff{CLEAN}".encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "blank rows": CLEAN.replace("\n", "\n\n\t\t\t\n").encode(),
    "title and comments": f"Session 3\n# by the bed\n{CLEAN}".encode(),
    "other headers": CLEAN.replace("onset\ttrial", " Onset \tTRIAL").encode(),
    "quoted tabs": quoted("\t"),
    "commas": quoted(","),
    "semicolons": quoted(";", [[row[0].replace(".", ","), *row[1:]] for row in ROWS]),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_reads_the_same(tmp_path, form):
    (tmp_path / "é_events.tsv").write_bytes(SAVED[form])
    flashes = read_flash_table(tmp_path / "é_events.tsv")
    assert flashes.onset.tolist() == [0.5, 0.75, 4.5, 4.75]
    assert [set(flashes.lit_labels(row)) for row in range(4)] == [set(row[2].split()) for row in ROWS[1:]]
    assert (flashes.attended_keys, flashes.target.tolist()) == (['"', "NA"], [1, 0, 0, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time\ttarget\n1\t1\n", "no 'onset' column"),
        ("onset\ttarget\n1\t1\nsoon\t0\n", "'onset' of flash 2 should be a number, but is 'soon'"),
        ("onset\ttarget\n#REF!\t1\n", "but is '#REF!'"),
        ("onset\ttarget\n1\t2\n", "should be 1 or 0, but is '2'"),
        ("onset\ttarget\n1\t1\n2\t0\t7\n", "Line 3 has 3 cells"),
    ],
)
def test_mistakes_are_located(tmp_path, text, message):
    (tmp_path / "a_events.tsv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_flash_table(tmp_path / "a_events.tsv")
