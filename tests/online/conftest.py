import json
import signal
import subprocess
import sys

import pytest

from p300net.online.acquisition import lsl


@pytest.fixture(scope="session", autouse=True)
def local_lsl(tmp_path_factory):
    """Whatever LSL config this machine has, tests and their servers look on 127.0.0.1 only."""
    path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    path.write_text(lsl.LOCAL_ONLY)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(path))
        yield


@pytest.fixture
def serve(tmp_path):
    """Starts `p300net serve`, and returns the process with its address and folder."""
    processes = []

    def start(*args):
        command = [
            "serve",
            *map(str, args),
            "--port",
            "0",
            "--no-browser",
            "--json",
            "--out",
            str(tmp_path / "sessions"),
        ]
        process = subprocess.Popen(
            [sys.executable, "-m", "p300net", *command],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        processes.append(process)
        return process, json.loads(process.stdout.readline())

    yield start
    for process in processes:
        process.send_signal(signal.SIGINT)
        try:
            _, errors = process.communicate(timeout=15)
        finally:
            process.kill()
        assert "Traceback" not in errors, errors
