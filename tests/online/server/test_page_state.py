import os
import shutil
import subprocess
from pathlib import Path

import pytest


def test_the_pages_transitions():
    node = shutil.which("node")
    if not node:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("node is not installed")
    tests = Path(__file__).parent / "page" / "state.test.mjs"
    result = subprocess.run([node, "--test", tests], capture_output=True, encoding="utf-8", timeout=60)
    assert result.returncode == 0, result.stdout + result.stderr
