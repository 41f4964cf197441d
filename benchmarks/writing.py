"""What a typist who makes no mistake needs for written sentences, and what each language model saves and costs."""

import asyncio
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import aiohttp
import numpy as np
import psutil
from joblib import Parallel, delayed

from benchmarks.cases import data_folder
from benchmarks.common import parser_for, peak_bytes
from benchmarks.results import record
from p300net.analysis.rehearsal.copying import read_sentences
from p300net.analysis.rehearsal.user import SimulatedUser
from p300net.paradigms.keyboard import SPACE, Keyboard
from p300net.profiles.register import Profiles
from p300net.writing.causal.store import install
from p300net.writing.context import Sources
from p300net.writing.editor import Editor
from p300net.writing.prediction import Predictor

TEST_MODEL = "distilbert/distilgpt2"
MODELS = ("HuggingFaceTB/SmolLM2-135M", TEST_MODEL, None)
KEYS = Keyboard.load("everyday").keys


class Copied(NamedTuple):
    exact: int
    spaces_after_stops: int
    selections: int
    seconds: list[float]  #: for each key's prediction


def copied(sentences: list[str], model: str | None) -> Copied:
    editor, seconds, exact, spaces = Editor(), [], 0, 0
    predictor, user = Predictor(editor, Sources("en", None, model)), SimulatedUser(editor, KEYS, 0, misses=0)
    predictor.prepare(KEYS)
    for sentence in sentences:
        user.start(sentence)
        for _ in range(3 * len(sentence)):
            start = time.perf_counter()
            predictor.prepare(KEYS)
            elapsed = time.perf_counter() - start
            if (key := user.wants()) is None:
                break
            spaces += key == SPACE and editor.text.rstrip(" ").endswith((".", "?", "!"))
            seconds.append(elapsed)
            predictor.press(key, 1)
        exact += user.copy.typed == sentence + " "
    return Copied(exact, spaces, len(seconds), seconds)


async def _begin_typing(url: str) -> None:
    socket_address = url.replace("/?", "/v1/ws?")
    async with (
        aiohttp.ClientSession() as http,
        http.ws_connect(socket_address) as socket,
        asyncio.timeout(120),
    ):
        await asyncio.sleep(3)  # For the first EEG.
        await socket.send_json({"type": "start", "mode": "free"})
        async for frame in socket:
            if frame.json().get("completions"):
                return
    raise RuntimeError("The server closed its socket before it offered a word.")


def server_megabytes(model: Path | None, line: str) -> float:
    """The peaks of a person's server and its supervisor, summed, once words are on offer after a long line."""
    with TemporaryDirectory() as home:
        (profiles := Profiles(Path(home))).add("Simulated", language_model=model and str(model))
        with profiles.editing("Simulated") as profile:
            profile.editor.add(line)
        options = ["--person", "Simulated", "--source", "simulator", "--port", "0", "--no-browser", "--json"]
        command, env = (
            [sys.executable, "-m", "p300net", "serve", *options],
            os.environ | {"P300NET_HOME": home},
        )
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE) as process:
            try:
                assert process.stdout is not None
                asyncio.run(_begin_typing(json.loads(process.stdout.readline())["url"]))
                # A later child only keeps the computer awake, and may have ended.
                server = min(psutil.Process(process.pid).children(), key=psutil.Process.create_time)
                return (peak_bytes(process.pid) + peak_bytes(server.pid)) / 1e6
            finally:
                process.terminate()


def main() -> None:
    parser_for(__doc__).parse_args()
    sentences = read_sentences(data_folder() / "sentences/written.txt", KEYS)
    sizes = [
        server_megabytes(install(model) if model else None, " ".join(sentences)[:319]) for model in MODELS
    ]
    results = Parallel(-1)(delayed(copied)(sentences, model) for model in MODELS)
    n_characters, rows = sum(len(sentence) + 1 for sentence in sentences), []
    for model, result, size in zip(MODELS, results, sizes, strict=True):
        rows.append(
            [
                f"`{model}`" if model else "none",
                f"{result.exact} of {len(sentences)}",
                result.spaces_after_stops,
                f"{result.selections / n_characters:.3f}",
                f"{1 - result.selections / results[-1].selections:.1%}" if model else "",
                f"{1000 * np.percentile(result.seconds, 99):.0f}",
                f"{size:.0f}",
            ]
        )
    header = ["Language model", "Sentences exact", "Spaces selected after a stop", "Selections a character"]
    record("writing", [*header, "Saved", "A key's prediction, p99, ms", "Server's peak, MB"], rows[::-1])


if __name__ == "__main__":
    main()
