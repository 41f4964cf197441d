import subprocess
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

TOP = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("name", "broken"), [("brainflow", "5.20.1"), ("scikit-learn", "1.6.0"), ("imbalanced-learn", "0.14.0")]
)
def test_versions_that_are_known_to_fail_are_ruled_out(name, broken):
    project = tomllib.loads((TOP / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = map(Requirement, [*project["dependencies"], *project["optional-dependencies"]["brainflow"]])
    assert broken not in next(each for each in wanted if each.name == name).specifier


def test_the_language_model_is_tested_and_checked_for_wheels():
    """`make wheels` asks the registry whether the extra needs a compiler."""
    project = tomllib.loads((TOP / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert "transformer" in Requirement(project["optional-dependencies"]["dev"][0]).extras
    assert "--extra transformer" in (TOP / ".ci/wheels").read_text(encoding="utf-8")


def test_the_demo_installs_no_development_tools():
    command = ["make", "--dry-run", "--always-make", "demo"]
    steps = subprocess.run(command, cwd=TOP, capture_output=True, text=True, check=True).stdout
    assert "pip install" in steps
    assert "[dev]" not in steps


@pytest.mark.parametrize(("python", "wanted"), [("3.11", "==5.1.1"), ("3.12", "==5.0.4"), ("3.14", None)])
def test_pocketsphinx_is_required_only_in_a_version_that_has_wheels(python, wanted):
    """`make wheels` asks the registry itself, of every package."""
    project = tomllib.loads((TOP / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    windows = {"python_version": python, "platform_machine": "AMD64", "sys_platform": "win32"}
    found = [each for each in map(Requirement, project["dependencies"]) if each.name == "pocketsphinx"]
    applying = [str(each.specifier) for each in found if not each.marker or each.marker.evaluate(windows)]
    assert applying == [wanted] * bool(wanted)
