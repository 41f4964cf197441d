"""`p300net serve` as a process."""

import asyncio
import subprocess
import sys
from pathlib import Path

import aiohttp
import mne

from p300net.io.dataset import read
from p300net.online.acquisition.clocks import now
from tests.rig import MODEL


def test_after_kill_9_the_recording_opens_with_all_but_its_last_second(serve):
    process, server = serve(MODEL, "--source", "simulator")

    async def type_and_kill():
        async with aiohttp.ClientSession(server["url"]) as http, http.ws_connect("/v1/ws") as socket:
            while (await socket.receive_json()).get("problem", True):
                pass
            await socket.send_json({"type": "start", "mode": "copy"})
            while (trial := await socket.receive_json())["type"] != "trial":
                pass
            started = now()
            for lit in trial["flashes"][:24]:
                await asyncio.sleep(0.125)
                await socket.send_json({"type": "flash", "trial": 1, "lit": lit, "time": now()})
            process.kill()
            return now() - started

    seconds = asyncio.run(asyncio.wait_for(type_and_kill(), 60))
    process.wait()
    file = Path(server["folder"]) / "01-copy_eeg.vhdr"
    assert mne.io.read_raw(file, verbose="error").duration > seconds - 1
    recording = read(file)
    assert len(recording.flashes) >= 16
    assert recording.simulated
    assert recording.flashes.attended_keys == ["N"]


def test_serving_never_imports_torch():
    code = (
        "import sys, p300net.online.server.serving, p300net.analysis.replay; sys.exit('torch' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_mistakes_show_before_the_server_starts(cli):
    assert "--source must be" in cli("serve", "--source", "usb").error
    assert "Did you mean 'everyday'" in cli("serve", "--keyboard", "everday").error
    assert "no config" in cli("serve", "--config", "absent").error
