import numpy as np
import pytest

from p300net.writing import transformer
from p300net.writing.transformer import Transformer, load_transformer


class StandIn:
    """A token is a byte, but for a space, which joins the letter after it."""

    def __init__(self):
        self.input_ids, self.n_tokens, self.read = [], 0, []

    def tokenize(self, text, add_bos):
        return list(text.lstrip(b" "))

    def eval(self, tokens):
        self.input_ids = self.input_ids[: self.n_tokens] + tokens
        self.n_tokens, self.read = len(self.input_ids), tokens


def test_words_divide_their_first_token_and_nothing_is_read_twice(monkeypatch):
    monkeypatch.setattr(transformer, "_last_logits", lambda _: np.log(1 + 3 * (np.arange(256) == ord("w"))))
    model = Transformer(llama := StandIn())
    shares = model.reweigh("i want", ["tea", "water", "wine"], np.array([0.6, 0.3, 0.1]))
    assert shares == pytest.approx([0.2, 0.6, 0.2])
    model.reweigh("i want some", ["tea"], np.ones(1))
    assert bytes(llama.read) == b" some"
    model.reweigh("i wish", ["tea"], np.ones(1))
    assert bytes(llama.read) == b"ish"


def test_the_real_one_looks_further_back_than_two_words():
    if (model := load_transformer()) is None:
        pytest.skip("the transformer extra is not installed")
    words, even = ["blanket", "water"], np.full(2, 0.5)
    cold, thirsty = (
        model.reweigh(f"I am {state} so get me some", words, even) for state in ("cold", "thirsty")
    )
    assert thirsty[1] > cold[1]
    assert model.reweigh("I am cold so get me some", words, even) == pytest.approx(cold, rel=0.2)
