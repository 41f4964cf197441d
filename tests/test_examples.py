"""Each example runs as its docstring says, with no argument, and so does the Python of the pages on the networks."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import p300net

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[1] / "examples"
PRINTS = {
    "1_train_and_spell.py": r"trials: 0\.[89].*H after.*E after.*L after.*L after.*O after",
    "2_lightning_trainer.py": r"test_auc.*It spells HELLO\. To go live",
    "3_your_own_network.py": r"Small: AUC 0\.[89].* HELLO\nSeparable: AUC 0\.[89].* HELLO",
    "4_cross_validate.py": r"cnn2d: AUC 0\.[89].*smooth_lda: AUC 0\.[89]",
    "5_onnx_runtime.py": r"It spells HELLO",
}


def run(script, folder):
    environment = {**os.environ, "PYTHONPATH": str(EXAMPLES.parent), "CUDA_VISIBLE_DEVICES": ""}
    result = subprocess.run(
        [sys.executable, script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_it_runs(name, tmp_path):
    printed = run(EXAMPLES / name, tmp_path)
    assert re.search(PRINTS[name], printed, re.DOTALL), printed


@pytest.mark.parametrize(("page", "model"), [("README.md", "model.onnx"), ("docs/networks.md", "runs/small")])
def test_a_pages_python_runs(page, model, tmp_path):
    text = (EXAMPLES.parent / page).read_text(encoding="utf-8")
    (script := tmp_path / "page.py").write_text(
        "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    )
    run(script, tmp_path)
    assert p300net.load(tmp_path / model).info.validation.auc > 0.75
