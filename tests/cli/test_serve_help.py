"""The help of `serve` is written out, so that it imports nothing heavy. This holds it to the code."""

import re
from argparse import ArgumentParser
from typing import get_args

import pytest

from p300net.cli import serve
from p300net.online.server.protocol import KEYBOARDS
from p300net.profiles.settings import Paradigm
from p300net.profiles.storage import unstored
from p300net.writing.boards.wording import wordings


@pytest.fixture(scope="module")
def parser():
    serve.add_arguments(parser := ArgumentParser())
    return parser


@pytest.fixture(scope="module")
def helps(parser):
    return {action.dest: action.help for action in parser._actions}


def settings(name=None, **options):
    return unstored(name=name, options=options).settings


def listed(text):
    return re.split(r", | or ", re.split(r";| \(", text)[0])


def test_it_lists_every_keyboard_and_paradigm(helps):
    assert listed(helps["keyboard"]) == KEYBOARDS
    assert listed(helps["paradigm"]) == [*get_args(Paradigm)]


@pytest.mark.slow
def test_it_gives_the_default_keyboards(helps):
    usual, own = settings().keyboard, {code: wording.keyboard for code, wording in wordings().items()}
    assert {code: settings("Ana", language=code).keyboard for code in own} == own
    others = {code: found for code in sorted(own) if (found := settings(language=code).keyboard) != usual}
    assert others.items() <= own.items()
    assert f"otherwise {usual}, or for --language {' or '.join(others)}, its" in helps["keyboard"]


@pytest.mark.parametrize("name", [None, "Ana"])
def test_it_gives_the_default_settings(parser, helps, name):
    usual, said = settings(name), " ".join(parser.format_help().split())
    assert f"--stop {usual.stop} --language {usual.language}, and for a person --adapt" in said
    assert usual.adapt == bool(name)
    assert f"{usual.typing_paradigm} in free typing, otherwise {usual.paradigm})" in helps["paradigm"]
    for setting in ("repetitions", "display_lag_ms"):
        assert f"(default: {getattr(usual, setting):g})" in helps[setting]


@pytest.mark.parametrize("option", ["out", "host", "port"])
def test_it_gives_the_parsers_own_defaults(parser, helps, option):
    assert re.search(r"\(default: ([^;)]+)", helps[option])[1] == str(parser.get_default(option))
