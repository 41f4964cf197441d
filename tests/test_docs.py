"""The reference covers what is public, and the site's build notices what is broken."""

import dataclasses
import inspect
import json
import pkgutil
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import griffe
import pytest

from p300net import read
from p300net.io.dataset import read_dataset
from p300net.io.options import ReadOptions

TOP = Path(__file__).parents[1]
PUBLIC = [
    f"{module}.{name}"
    for module in ("p300net", "p300net.figures", "p300net.figures.networks", "p300net.models")
    for name in getattr(import_module(module), "__all__", ())
    if name != "__version__"
]


def entries(pages="*.md"):
    texts = [page.read_text(encoding="utf-8") for page in (TOP / "docs/reference").glob(pages)]
    return re.findall(r"^::: (\S+)", "\n".join(texts), re.MULTILINE)


def documented(thing, kind):
    assert thing.__doc__
    sections = griffe.Docstring(inspect.cleandoc(thing.__doc__)).parse("numpy", warnings=False)
    items = [item for section in sections if section.kind.value == kind for item in section.value]
    assert [item.name for item in items if not item.description] == [], "Describe each on the next line."
    return [item.name.lstrip("*") for item in items]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_documents_its_parameters_and_no_others(name):
    thing = pkgutil.resolve_name(name)
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    assert documented(thing, "parameters") == ([] if is_error else list(inspect.signature(thing).parameters))
    if inspect.isfunction(thing) and inspect.signature(thing).return_annotation not in (None, "None"):
        assert documented(thing, "returns")


def test_read_documents_each_reading_option():
    options = [field.name for field in dataclasses.fields(ReadOptions) if field.repr]
    assert set(documented(read, "other parameters")) == {*options, *read_dataset.__kwdefaults__}


@pytest.mark.parametrize("name", entries("types.md"))
def test_a_returned_type_documents_its_fields(name):
    kind = pkgutil.resolve_name(name)
    internal = {"evidence", "suited"}
    assert set(inspect.get_annotations(kind)) - internal <= set(documented(kind, "attributes"))


def test_the_reference_has_every_public_name():
    assert set(PUBLIC) <= set(entries())


NOTEBOOK = {"cells": [{"cell_type": "code", "source": ["6 * 7"], "outputs": [{"text": ["forty-two"]}]}]}
PROJECT = {
    "README.md": "# Home\n\n[`guide`](docs/guide.md#a--b) [licence](LICENSE) ![picture](docs/a.png)",
    "CONTRIBUTING.md": "[run](.ci/run) `[code](absent)`\n\n```\n[code](absent)\n```",
    "CHANGELOG.md": "# Changes",
    "LICENSE": "Free.",
    ".ci/run": "make",
    "configs/a.yaml": "fence: '```'",
    "examples/first.py": '"""The first example.\n\nIt prints.\n"""\n\nprint(1)\n',
    "first.ipynb": json.dumps(NOTEBOOK),
    "shown.py": 'def f(a: int) -> None:\n    """Do.\n\n    Parameters\n    ---\n    a : int\n        A.\n    """',
    "docs/a.png": "",
    "docs/guide.md": (
        "# A & B\n\n[home](../README.md#home) [folder](../configs) [notebook](../first.ipynb)\n\n"
        "<!-- table: a -->\n| A |\n|---|\n| 1 |\n<!-- /table -->\n\n::: shown.f\n"
    ),
}


def build(top, changes):
    """A small project, with the real config and hooks."""
    config = (TOP / "mkdocs.yml").read_text(encoding="utf-8")
    config = re.sub(r"^(nav|watch|extra_css):.*\n( .*\n)*", "", config, flags=re.MULTILINE)
    for name, text in {**PROJECT, "mkdocs.yml": config, **changes}.items():
        (top / name).parent.mkdir(exist_ok=True)
        (top / name).write_text(text, encoding="utf-8")
    shutil.copy(TOP / "docs/hooks.py", top / "docs")
    command = [sys.executable, "-m", "mkdocs", "build"]
    return subprocess.run(command, cwd=top, capture_output=True, text=True, check=False)


@pytest.mark.slow
def test_the_site_serves_what_a_git_host_would_and_loads_nothing_from_elsewhere(tmp_path):
    result = build(tmp_path, {})
    assert result.returncode == 0, result.stderr
    site = tmp_path / "site"
    pages = {page.relative_to(site).as_posix(): page.read_text("utf-8") for page in site.rglob("*.html")}
    assert 'href="guide.html#a--b"' in pages["index.html"]
    assert 'src="a.png"' in pages["index.html"]
    assert "Free." in pages["source/LICENSE.html"]
    assert "make" in pages["source/_ci/run.html"]
    assert "```" in pages["source/configs/a.yaml.html"]
    assert "forty-two" in pages["source/first.ipynb.html"]
    assert 'id="the-first-example"' in pages["examples.html"]
    assert re.findall("<td>(.*?)</td>", pages["guide.html"]) == ["1"]
    assert not re.search(r'<(script|link|img)[^>]*(src|href)="(https?:)?//', "".join(pages.values()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"CONTRIBUTING.md": "[a](configs/absent.yaml)"}, "configs/absent.yaml, which is not in"),
        ({"CONTRIBUTING.md": "[a](docs/guide.md#absent)"}, "#absent"),
        ({"shown.py": PROJECT["shown.py"].replace("a : int", "b : int")}, "'b' does not appear"),
        ({"examples/first.py": "print(1)"}, "needs a docstring"),
    ],
)
def test_what_is_broken_fails_the_build(tmp_path, changes, complaint):
    result = build(tmp_path, changes)
    assert result.returncode != 0
    assert complaint in result.stderr
