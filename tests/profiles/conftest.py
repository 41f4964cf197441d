import shutil
from pathlib import Path

import pytest


@pytest.fixture
def folder(home):
    """A copy of a person's folder, as version 1 wrote it."""
    return shutil.copytree(
        Path(__file__).parents[1] / "formats/person-1/Simulated", home / "people/Simulated"
    )
