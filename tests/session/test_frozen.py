"""Whole runs, against transcripts of what they sent and stored.

After a change that is meant to alter them, run these with P300NET_REFREEZE=1, and read the diff.

Which of two equally likely keys a plan lights turns on the last digit, and so on the processor. Plans are
therefore counted, but come too late to be shown.
"""

import json
import os
import re
import zlib
from collections import Counter
from pathlib import Path

import pytest

from tests.rig import Rig
from tests.session.scenarios import SCENARIOS

FROZEN = Path(__file__).with_name("frozen")
#: These come many times a trial, so each run of them is summed up in a line.
STREAMED = ("flash", "plan", "score")


def checksum(value):
    return f"{zlib.crc32(json.dumps(value, sort_keys=True).encode()):08x}"


def transcript(log):
    """A line for each message. Of `state` and `signal`, only what has changed."""
    latest, streamed = {"state": {}, "signal": {}}, []
    for message in log:
        fields = {name: value for name, value in message.items() if name != "type"}
        if (kind := message["type"]) in STREAMED:
            streamed.append(message)
            continue
        if kind == "signal":
            fields["channels"] = " ".join(channel["state"] for channel in fields["channels"])
        if kind in latest:
            before, latest[kind] = latest[kind], fields
            fields = {name: value for name, value in fields.items() if value != before.get(name)}
            if kind == "signal" and not fields:
                continue
        if streamed:
            exact = [[each["type"], each["trial"], each.get("index", each.get("lit"))] for each in streamed]
            scores = sum(each["score"] or 0 for each in streamed if each["type"] == "score")
            yield [dict(Counter(each["type"] for each in streamed)), checksum(exact), float(scores)]
            streamed = []
        bulky = {"flashes"} if kind == "trial" else {"keyboard", "wording", "model"}
        yield [kind, fields | {name: checksum(fields[name]) for name in bulky & {*fields}}]


def stored(home):
    paths = sorted(home.rglob("*"), reverse=True)  # Each Python walks a folder in an order of its own.
    for path in sorted(paths, key=lambda path: (path.name, path.is_file() and path.stat().st_size)):
        if path.is_file() and not path.name.startswith(".") and path.parent.name != ".locks":
            name = path.relative_to(home).as_posix()
            if path.suffix in (".txt", ".json"):
                text = path.read_text(encoding="utf-8")
                yield ["file", name, json.loads(text) if path.suffix == ".json" else text]
            elif path.suffix == ".jsonl":  # Its size depends on the last digits of the probabilities.
                task, *trials = map(json.loads, path.read_text(encoding="utf-8").splitlines())
                outcomes = [[trial[name] for name in ("trial", "status", "key")] for trial in trials]
                yield ["file", name, task["task"], outcomes]
            else:
                yield [
                    "file",
                    name,
                    checksum(path.read_text()) if path.suffix == ".tsv" else path.stat().st_size,
                ]


def timeless(line, home):
    text = json.dumps(line, ensure_ascii=False, sort_keys=True).replace(str(home), "HOME")
    text = re.sub(r"sitting-\d{8}-\d{6}(-\d+)?", "sitting", text)
    text = re.sub(r"\d{4}-\d\d-\d\d( \d\d\.\d\d\.\d\d)?", "DATE", text)
    return re.sub(r"-?\d+\.\d{4,}(e-\d+)?", lambda match: f"{float(match[0]):.3f}", text)


def assert_alike(found, expected):
    """Another processor may round differently."""
    number = re.compile(r"(-?\d+\.\d+)")
    for line, frozen in zip(found, expected, strict=False):
        assert number.split(line)[::2] == number.split(frozen)[::2]
        figures = [[float(each) for each in number.findall(text)] for text in (line, frozen)]
        assert figures[0] == pytest.approx(figures[1], rel=1e-2, abs=5e-3), line
    assert len(found) == len(expected)


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.__name__)
def test_a_run_is_as_it_was_frozen(scenario, start, home, monkeypatch):
    monkeypatch.setattr(Rig, "follows_plans", False)
    scenario(start)
    for rig in start.rigs:
        rig.close()
    log = [message for rig in start.rigs for message in rig.log]
    lines = [timeless(line, home) for line in (*transcript(log), *stored(home))]
    path = FROZEN / f"{scenario.__name__}.jsonl"
    if os.environ.get("P300NET_REFREEZE"):
        path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    assert_alike(lines, path.read_text(encoding="utf-8").splitlines())
