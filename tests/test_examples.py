"""Each example runs as its docstring says, with no argument."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[1] / "examples"
PRINTS = {
    "1_train_and_spell.py": r"trials: 0\.[89].*H after.*E after.*L after.*L after.*O after",
    "2_lightning_trainer.py": r"test_auc.*It spells HELLO\. To go live",
    "3_your_own_network.py": r"Small: AUC 0\.[89].* HELLO\nSeparable: AUC 0\.[89].* HELLO",
    "4_cross_validate.py": r"cnn2d: AUC 0\.[89].*smooth_lda: AUC 0\.[89]",
    "5_onnx_runtime.py": r"It spells HELLO",
}


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_it_runs(name, tmp_path):
    environment = {**os.environ, "PYTHONPATH": str(EXAMPLES.parent)}
    result = subprocess.run(
        [sys.executable, EXAMPLES / name], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert re.search(PRINTS[name], result.stdout, re.DOTALL), result.stdout
