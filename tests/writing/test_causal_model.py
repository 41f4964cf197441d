"""A converted language model, as the word predictor uses it."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from tokenizers import Tokenizer

from p300net.errors import InputError
from p300net.writing.causal.folder import GRAPH, MANIFEST, TOKENIZER, WEIGHTS
from p300net.writing.causal.graph import Graph
from p300net.writing.causal.model import CausalModel
from p300net.writing.causal.tokens import Tokens
from tests.language_models import PROSE, distilgpt2, tiny_tokenizer  # noqa: F401


@pytest.fixture(scope="module")
def folder(distilgpt2):  # noqa: F811
    return distilgpt2


@pytest.fixture(scope="module")
def model(folder):
    return CausalModel(folder)


@pytest.fixture
def passes(monkeypatch):
    """How many tokens each pass through the graph has read."""
    passes, run = [], Graph._run

    def counted(graph, past, tokens):
        passes.append(len(tokens))
        return run(graph, past, tokens)

    monkeypatch.setattr(Graph, "_run", counted)
    return passes


@pytest.mark.parametrize(
    ("style", "space", "newline", "opening"),
    [
        ("bytes", "Ġ", "Ċ", ""),
        ("metaspace", "▁", "\n", ""),
        ("prepend", "▁", "\n", ""),
        ("unigram", "▁", "", "▁"),
    ],
)
def test_a_continuation_has_the_tokens_that_it_has_in_running_text(style, space, newline, opening, tmp_path):
    (tokenizer := tiny_tokenizer(style)).save(str(tmp_path / TOKENIZER))
    tokens = Tokens(tmp_path / TOKENIZER)
    spelt = {each: each.replace(" ", space) for each in (" water", " Monday", ".", ",", "?", "'s", " okay")}
    for continuation, expected in (spelt | {"\n": newline, "Water": f"{opening}Water"}).items():
        found = tokens.of_continuation(continuation)
        assert "".join(map(tokenizer.id_to_token, found)) == expected
        before = "It is warm\n" if continuation == "Water" else "It is warm"
        assert tokens.of_text(before) + found == tokens.of_text(before + continuation)


def test_a_continuation_that_would_join_the_word_before_it_is_tokenised_apart(tmp_path):
    (tokenizer := tiny_tokenizer("metaspace")).add_tokens(["the."])
    tokenizer.save(str(tmp_path / TOKENIZER))
    assert Tokens(tmp_path / TOKENIZER).of_continuation(".") == [tokenizer.token_to_id(".")]


@pytest.mark.slow
class TestDistilgpt2:
    def test_first_tokens_are_those_of_its_vocabulary(self, model, folder):
        ids = Tokenizer.from_file(str(folder / TOKENIZER)).get_vocab()
        found = model.first_tokens([" water", " Monday", ".", "'s", "\n", "Water", " cappuccino"])
        assert [*found] == [ids[each] for each in ("Ġwater", "ĠMonday", ".", "'s", "Ċ", "Water", "Ġca")]
        assert ids["<|endoftext|>"] not in model.tokens(" <|endoftext|>")

    @pytest.mark.parametrize(
        ("text", "likeliest"),
        [("Thank you very", " much"), ("I would like a glass of", " wine"), ("I don", "'t")],
    )
    def test_it_knows_english(self, model, text, likeliest):
        chances = model.next_token(text)
        assert chances.sum() == pytest.approx(1, abs=1e-4)
        assert model.tokens(likeliest)[0] in np.argsort(-chances)[:2]

    def test_what_it_has_read_is_not_read_again(self, model, passes):
        model.next_token(PROSE + "I would")
        passes.clear()
        for line in ("I would like some", "I would like some", "I would like", "I could do"):
            model.next_token(PROSE + line)
        model.next_token(PROSE + "I could do it")
        assert passes == [2, 1, 2, 1]

    def test_an_answer_does_not_depend_on_what_was_asked_before_or_by_another_thread(self, model):
        texts = ["I would like", "I would like some", "I", "", "We would like", "\ud83d سلام"]
        alone = [model.next_token(text) for text in texts]
        model.next_token(texts[0])[:] = 0
        with ThreadPoolExecutor(3) as pool:
            for found, expected in zip(pool.map(model.next_token, texts * 2), alone * 2, strict=True):
                assert np.abs(found - expected).sum() < 0.1

    def test_a_long_text_is_cut_from_the_left_and_seldom_read_anew(self, model, passes):
        assert model.next_token(PROSE * 20 + "We flew to Los").argmax() == model.tokens(" Angeles")[0]
        for count in range(1, 20):
            model.next_token(PROSE * 20 + "We flew to Los" + " Angeles" * count)
        assert 150 < max(passes) <= 256
        assert sum(each > 1 for each in passes) <= 2

    def test_it_runs_with_neither_torch_nor_transformers_nor_the_hub(self, folder):
        code = (
            "import sys; from p300net.writing.causal import model, store;"
            "model.CausalModel(store.install(sys.argv[1])).next_token('I want');"
            "print({'torch', 'transformers', 'huggingface_hub'} & sys.modules.keys())"
        )
        result = subprocess.run(
            [sys.executable, "-c", code, folder], capture_output=True, text=True, check=True
        )
        assert (result.stdout, result.stderr) == ("set()\n", "")

    @pytest.mark.parametrize("file", [GRAPH, WEIGHTS, TOKENIZER, MANIFEST])
    def test_a_file_that_is_cut_short_is_a_clear_error(self, file, folder, tmp_path):
        with (shutil.copytree(folder, tmp_path / "copy") / file).open("rb+") as stream:
            stream.truncate((folder / file).stat().st_size // 2)
        with pytest.raises(InputError, match=r"copy cannot be loaded .* Delete that folder"):
            CausalModel(tmp_path / "copy")
        shutil.rmtree(tmp_path / "copy")
