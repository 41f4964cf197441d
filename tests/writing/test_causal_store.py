"""Finding, fetching and keeping language models. Hugging Face is played by a server on this computer."""

import json
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from p300net.errors import InputError
from p300net.training.causal.shelving import shelve
from p300net.writing.causal import store
from p300net.writing.causal.folder import FORMAT, Manifest
from p300net.writing.causal.model import CausalModel
from tests.language_models import save_tiny

COMMIT = "a" * 40


@pytest.fixture
def hub(monkeypatch, tmp_path):
    """It has one model, `some/model`, with the `files` that a test gives it."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append((self.path, self.headers["User-Agent"]))
            file, status, body = self.path.partition(f"/resolve/{COMMIT}/")[2], 200, b""
            headers = {"X-Repo-Commit": COMMIT, "ETag": f'"{len(file)}"'}
            if "some/model" not in self.path:
                status, headers = 401, {"X-Error-Code": "RepoNotFound"}
            elif not file:
                siblings = [{"rfilename": name} for name in server.files]
                body = json.dumps({"id": "some/model", "sha": COMMIT, "siblings": siblings}).encode()
            elif server.gated:
                status, headers = 401, {"X-Error-Code": "GatedRepo"}
            else:
                body = server.files[file]
            self.send_response(status)
            for key, value in (headers | {"Content-Length": len(body)}).items():
                self.send_header(key, value)
            self.end_headers()
            self.wfile.write(body * (self.command == "GET"))

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked, server.gated = {"config.json": b"{}"}, [], False
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("HF_HOME", str(tmp_path / "hf"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        for name in ("HF_TOKEN", "HF_HUB_OFFLINE"):
            monkeypatch.delenv(name, raising=False)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def conversions(monkeypatch):
    """The converter's own shelving, in this process, around a conversion that takes no time."""
    done = []

    def convert(source, folder, _):
        done.append(source.name)
        Manifest(source.name, [0], 0, 64).write(folder)

    monkeypatch.setattr("p300net.training.causal.conversion.convert", convert)
    monkeypatch.setattr(store, "_convert", lambda source, target, _: shelve(source, target, print))
    return done


@pytest.fixture
def source(tmp_path):
    (folder := tmp_path / "stick/mödel").mkdir(parents=True)
    for name in ("config.json", "model.safetensors", "tokenizer.json"):
        (folder / name).write_text("{}")
    return folder


def kept(home):
    return sorted(each.parent for each in home.rglob("p300net.json"))


@pytest.mark.slow
class TestAFolder:
    def test_it_is_converted_once_however_it_is_named(self, source, conversions, home, monkeypatch):
        assert store.installed(str(source)) is None
        first = store.install(str(source))
        monkeypatch.chdir(source.parent)
        assert store.install("mödel/") == store.installed("../stick/mödel") == first
        assert (conversions, kept(home)) == ([str(source)], [first])

    def test_it_is_converted_again_once_it_has_changed(self, source, conversions, home):
        first = store.install(str(source))
        (source / "README.md").write_text("Notes are no part of it.")
        assert store.installed(str(source)) == first
        (source / "model.safetensors").write_text("trained further")
        assert store.installed(str(source)) is None
        assert [store.install(str(source))] == kept(home) != [first]

    def test_a_failed_conversion_leaves_the_last_one(self, source, conversions, home):
        first = store.install(str(source))
        (source / "model.safetensors").unlink()
        with pytest.raises(InputError, match="lacks its weights"):
            store.install(str(source))
        assert kept(home) == [first]

    def test_it_is_found_when_it_is_unplugged(self, source, conversions):
        first = store.install(str(source))
        shutil.rmtree(source.parent)
        assert store.installed(str(source)) == store.install(str(source)) == first
        source.mkdir(parents=True)  # Where it was mounted.
        assert store.installed(str(source)) == first

    def test_two_that_ask_at_once_get_one_conversion(self, source, conversions):
        with ThreadPoolExecutor(4) as pool:
            assert len({*pool.map(store.install, [str(source)] * 4)}) == 1
        assert len(conversions) == 1

    def test_a_new_format_converts_it_again(self, source, conversions, monkeypatch):
        store.install(str(source))
        monkeypatch.setattr(store, "FORMAT", FORMAT + 1)
        assert store.installed(str(source)) is None

    def test_a_home_that_cannot_be_written_is_named(self, source, conversions, home):
        (home / "language-models").write_text("in the way")
        with pytest.raises(InputError, match=r"cannot be converted into .*language-models"):
            store.install(str(source))


def test_a_converted_folder_is_taken_as_it_is_unless_its_format_is_another(tmp_path, home):
    Manifest("some/model", [0], 0, 64).write(tmp_path)
    assert store.install(str(tmp_path)) == store.installed(str(tmp_path)) == tmp_path
    assert not [*home.iterdir()]
    Manifest("some/model", [0], 0, 64, format=FORMAT + 1).write(tmp_path)
    with pytest.raises(InputError, match=f"has format {FORMAT + 1}, but"):
        store.install(str(tmp_path))


@pytest.mark.parametrize(
    "name", ["", " ", "/no/such/folder", "./absent", "a/b/c", "two words", "a\0b", "é" * 999]
)
def test_what_is_neither_a_folder_nor_a_name_is_not_asked_for(name, hub):
    assert store.installed(name) is None
    with pytest.raises(InputError, match="neither a folder nor a name"):
        store.install(name)
    assert not hub.asked


def test_looking_for_a_model_downloads_and_writes_nothing(hub, home):
    assert store.installed("some/model") is None
    assert not hub.asked
    assert not [*home.iterdir()]


@pytest.mark.parametrize(("module", "use"), [("transformers", store.install), ("tokenizers", CausalModel)])
def test_a_missing_extra_is_named(module, use, source, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"needs {module}.*\.\[transformer\]"):
        use(str(source))


@pytest.mark.parametrize(
    ("code", "message"),
    [("raise SystemExit(9)", "for want of memory"), ("import absent", "No module named 'absent'")],
)
def test_a_converter_that_dies_is_a_clear_error(code, message, source, tmp_path, monkeypatch):
    (tmp_path / "dying.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(store, "_CONVERTER", "dying")
    with pytest.raises(InputError, match=message):
        store.install(str(source))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("absent", "There is no folder some/other, and Hugging Face offers no model of that name"),
        ("gated", "some/model is gated"),
        ("offline", "cannot be fetched from Hugging Face .* Connect to the internet"),
        ("pickled", "only pickled weights"),
    ],
)
def test_what_the_hub_cannot_give_is_one_clear_error(case, message, hub, home, capfd):
    hub.gated, hub.files["pytorch_model.bin"] = case == "gated", b"pickle"
    if case == "offline":
        hub.shutdown()
        hub.server_close()
    with pytest.raises(InputError, match=message):
        store.install("some/other" if case == "absent" else "some/model")
    assert capfd.readouterr() == ("", "")
    assert not any(".bin" in path for path, _ in hub.asked)
    assert {each.name for each in home.rglob("*")} <= {"language-models", ".lock"}


@pytest.mark.slow
def test_only_what_is_needed_is_downloaded_and_only_once(hub, home, tmp_path, capfd):
    save_tiny(tmp_path / "tiny", num_hidden_layers=1)
    hub.files = {each.name: each.read_bytes() for each in (tmp_path / "tiny").iterdir()}
    hub.files |= dict.fromkeys(
        ["modeling.py", "pytorch_model.bin", "onnx/model.onnx", "vocab.json"], b"unwanted"
    )
    (left := home / "language-models/.unfinished/converted").mkdir(parents=True)
    (left / "weights.bin").write_text("left by a kill")
    capfd.readouterr()
    folder = store.install("some/model")
    out, err = capfd.readouterr()
    assert (out, [line.split()[0] for line in err.splitlines()]) == (
        "",
        ["Downloading", "Converting", "some/model"],
    )
    fetched = {Path(path).name for path, _ in hub.asked if "/resolve/" in path}
    assert fetched == {"config.json", "model.safetensors", "tokenizer.json", "tokenizer_config.json"}
    assert not any("torch" in agent for _, agent in hub.asked)  # Telemetry would tell its version.
    assert not [
        *tmp_path.glob("hf/**/*.safetensors"),
        *home.rglob("*.safetensors"),
        *home.rglob(".unfinished"),
    ]
    hub.asked.clear()
    assert store.install("Some/Model") == store.installed("some/model") == folder
    assert not hub.asked
    assert CausalModel(folder).next_token("It is").shape == (512,)


@pytest.mark.thorough
def test_a_conversion_that_is_killed_leaves_no_model_and_stops_no_other(tmp_path, home):
    save_tiny(tmp_path)
    command = [sys.executable, "-m", store._CONVERTER, tmp_path, store._target(str(tmp_path))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert "Converting" in process.stdout.readline()
        process.kill()
    assert store.installed(str(tmp_path)) is None
    with ThreadPoolExecutor(2) as pool:
        assert [*{*pool.map(store.install, [str(tmp_path)] * 2)}] == kept(home)
