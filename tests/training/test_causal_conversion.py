"""Converting language models, in this process. tests/writing/test_causal_store.py starts the converter."""

import errno
import json
import shutil
from types import SimpleNamespace

import numpy as np
import onnx
import pytest
import torch
from tokenizers import Tokenizer

from p300net.errors import InputError
from p300net.training.causal.shelving import shelve
from p300net.writing.causal.folder import GRAPH, TOKENIZER, WEIGHTS, Manifest
from p300net.writing.causal.model import CausalModel
from tests.language_models import DISTILGPT2, LLAMA, PROSE, distilgpt2, save_tiny  # noqa: F401

pytestmark = pytest.mark.slow
CONVERTER = "p300net.training.causal"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    save_tiny(folder := tmp_path_factory.mktemp("llama"), num_hidden_layers=1)
    return folder


@pytest.fixture
def source(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "source")


@pytest.fixture
def convert(home):
    def convert(source):
        shelve(str(source), target := home / "models/shelf/converted", convert.said.append)
        return target

    convert.said = []
    return convert


@pytest.fixture
def refusal(convert, home):
    def refusal(source):
        with pytest.raises(InputError) as caught:
            convert(source)
        assert [each.name for each in (home / "models").iterdir() if each.name != ".lock"] == []
        assert "\n" not in str(caught.value)
        return str(caught.value)

    return refusal


def edit(file, **changes):
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))


def log_chances(model, tokens):
    """By torch, of each token but the first."""
    with torch.no_grad():
        rows = model(input_ids=torch.tensor([tokens]), use_cache=False).logits[0].log_softmax(-1)
    return rows[range(len(tokens) - 1), tokens[1:]].numpy()


def further(*values):
    return pytest.param(*values, marks=pytest.mark.thorough)


@pytest.mark.parametrize(
    ("kind", "settings", "graph"),
    [
        ("llama", {"style": "prepend", "shard": "200KB"}, "cached"),
        further("bloom", {}, "cached"),
        ("openai-gpt", {}, "plain"),
        further("gpt2", {}, "cached"),
        further("gpt2", {"hidden_size": 40}, "cached"),
        further("qwen2", LLAMA, "cached"),
        further("qwen3", LLAMA | {"head_dim": 16}, "cached"),
        further("gpt_neox", {"intermediate_size": 96}, "cached"),
        further("gpt_neo", {"attention_types": [[["global", "local"], 1]], "window_size": 48}, "cached"),
        further("gemma", LLAMA | {"head_dim": 16}, "cached"),
        further("gemma2", LLAMA | {"head_dim": 16, "sliding_window": 48}, "cached"),
        further("gemma3_text", LLAMA | {"head_dim": 16, "sliding_window": 48}, "cached"),
        further("mistral", LLAMA | {"style": "metaspace", "sliding_window": 48}, "cached"),
        further("phi", {"intermediate_size": 96}, "cached"),
        further("opt", {"ffn_dim": 96, "word_embed_proj_dim": 64, "init_std": 0.1}, "cached"),
        further("xglm", {"ffn_dim": 96, "init_std": 0.1}, "cached"),
        further("falcon", {}, "cached"),
        further("lfm2", LLAMA | {"layer_types": ["conv", "full_attention"]}, "plain"),
    ],
)
def test_an_architecture_gives_the_chances_that_torch_does(kind, settings, graph, convert, tmp_path):
    original = save_tiny(tmp_path, kind, **settings)
    model = CausalModel(folder := convert(tmp_path))
    inputs = {each.name for each in onnx.load(folder / GRAPH, load_external_data=False).graph.input}
    assert graph == ("cached" if "past.0" in inputs else "plain")
    assert any("slow" in line for line in convert.said) == (graph == "plain")
    tokenizer, start = Tokenizer.from_file(str(folder / TOKENIZER)), Manifest.read(folder).start
    assert start == [1 if "style" in settings else 2]
    continuations = [" tin", ".", " bat", " the", " mat"]
    for text in ("Could you open", "Could you open the window", "Could you", "It is", ""):
        before = start + tokenizer.encode(text, add_special_tokens=False).ids
        expected = [
            log_chances(original, before + model.tokens(each))[len(before) - 1] for each in continuations
        ]
        found = model.next_token(text)[model.first_tokens(continuations)]
        assert np.log(found) == pytest.approx(expected, abs=0.15)
    assert model.next_token(PROSE).sum() == pytest.approx(1, abs=1e-4)


@pytest.mark.thorough
def test_eight_bits_cost_distilgpt2_next_to_nothing(distilgpt2, tmp_path):  # noqa: F811
    from transformers import AutoModelForCausalLM

    original = AutoModelForCausalLM.from_pretrained(DISTILGPT2, cache_dir=tmp_path)
    tokenizer, model = Tokenizer.from_file(str(distilgpt2 / TOKENIZER)), CausalModel(distilgpt2)
    tokens = tokenizer.encode(PROSE).ids
    found = [model.next_token(tokenizer.decode(tokens[:index]))[token] for index, token in enumerate(tokens)]
    expected = log_chances(original, Manifest.read(distilgpt2).start + tokens)
    assert np.log(found).mean() == pytest.approx(expected.mean(), abs=0.02)


def test_tied_weights_are_stored_once_in_little_more_than_a_byte_each(distilgpt2):  # noqa: F811
    assert (distilgpt2 / WEIGHTS).stat().st_size < 1.2 * 82e6


def test_a_graph_that_differs_from_torch_is_refused(source, refusal, monkeypatch):
    from p300net.training.causal import weights

    write = weights.write

    def reversed_rows(model, values, folder):
        write(
            model, {name: each[::-1] if "q_proj" in name else each for name, each in values.items()}, folder
        )

    monkeypatch.setattr(weights, "write", reversed_rows)
    assert "its predictions differ from torch's" in refusal(source)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"model_type": "bert"}, "'bert', and not a causal language model"),
        ({"model_type": "t5"}, "'t5', and not a causal language model"),
        ({"model_type": "bart"}, "'bart', and not a causal language model"),
        ({"model_type": "vit"}, "'vit', and not a causal language model"),
        ({"model_type": "novel"}, "'novel', which transformers"),
        ({"model_type": "novel", "auto_map": {"AutoConfig": "own.Config"}}, "needs code of its own"),
        ({"quantization_config": {"quant_method": "gptq"}}, "already quantised"),
        ({"num_hidden_layers": 2}, "lacks weights that a causal language model needs (model.layers.1."),
        ({"hidden_size": 2**20, "intermediate_size": 2**22}, "GB of memory"),
        ({"hidden_size": "wide"}, "cannot be loaded"),
    ],
)
def test_a_model_that_cannot_serve_is_refused(config, message, source, refusal):
    edit(source / "config.json", **config)
    assert message in refusal(source)


@pytest.mark.parametrize(
    ("file", "contents", "message"),
    [
        ("config.json", None, "has no config.json"),
        ("config.json", "{", "config.json of"),
        ("model.safetensors", None, "lacks its weights, model.safetensors"),
        ("model.safetensors", "version https://git-lfs", "cannot be loaded"),
        ("tokenizer.json", None, "has no tokenizer.json"),
        ("tokenizer.json", "{}", "cannot be loaded"),
        ("adapter_config.json", "{}", "is an adapter"),
    ],
)
def test_a_missing_or_damaged_file_is_refused(file, contents, message, source, refusal):
    (source / file).write_text(contents) if contents else (source / file).unlink()
    assert message in refusal(source)


@pytest.mark.parametrize("indexed", [False, True])
def test_pickled_weights_are_refused(indexed, source, refusal):
    (source / "model.safetensors").rename(source / "pytorch_model.bin")
    if indexed:
        (source / "model.safetensors.index.json").write_text('{"weight_map": {"a": "pytorch_model.bin"}}')
    assert "only pickled weights" in refusal(source)


def test_code_and_pickles_that_a_known_architecture_names_are_left_alone(source, convert, tmp_path):
    (source / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    (source / "adapter_model.bin").write_text("Loading this would fail.")
    own = {"AutoConfig": "own.Config", "AutoModelForCausalLM": "own.Model"}
    edit(source / "config.json", auto_map=own, transformers_weights="adapter_model.bin")
    edit(source / "tokenizer_config.json", auto_map={"AutoTokenizer": ["own.Slow", "own.Fast"]})
    assert CausalModel(convert(source)).next_token("It is").sum() == pytest.approx(1)
    assert not (tmp_path / "ran").exists()


def test_too_small_a_disk_is_told_beforehand(source, refusal, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    assert "GB of disk space" in refusal(source)


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), "No space left on device"),
        (MemoryError(), "too large"),
    ],
)
def test_running_out_of_room_leaves_nothing_behind(error, message, source, refusal, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr(f"{CONVERTER}.weights._Writer.store", fail)
    assert message in refusal(source)
