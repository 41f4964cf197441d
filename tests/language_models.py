"""Language models for tests: a real one, and tiny ones with random weights."""

import os

import pytest

from p300net.writing.causal import store

os.environ["TOKENIZERS_PARALLELISM"] = (
    "false"  # Or training one leaves threads, and warns at each later fork.
)

DISTILGPT2 = "distilbert/distilgpt2"
PROSE = """Could you open the window a little? It is very warm in here.
My sister is coming on Monday, and I would like to wear the blue shirt.
Water the plants, please. The cat's bowl is empty, so give her some water too.
I slept badly last night because my left leg kept hurting.
Thank you for the soup. It tasted just like my mother used to make it.
It looks as if it is going to rain, so bring the washing in.
"""
_SIZES = {
    "hidden_size": 64,
    "num_hidden_layers": 2,
    "num_attention_heads": 4,
    "max_position_embeddings": 64,
    "initializer_range": 0.1,  # Large enough for the order of the tokens to matter.
    "pad_token_id": 0,
    "bos_token_id": 1,
    "eos_token_id": 2,
}
LLAMA = {"intermediate_size": 96, "num_key_value_heads": 2}


@pytest.fixture(scope="session")
def distilgpt2(tmp_path_factory):
    """Its converted folder. One worker downloads and converts it, and the others wait for that."""
    top = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(
            "P300NET_HOME", str((top.parent if "PYTEST_XDIST_WORKER" in os.environ else top) / "hub")
        )
        return store.install(DISTILGPT2)


def tiny_tokenizer(style="bytes"):
    """Trained on `PROSE`, in the manner of GPT-2 (bytes), Llama 2 (prepend), Mistral (metaspace) or T5 (unigram)."""
    from tokenizers import Tokenizer, models, normalizers, pre_tokenizers, processors, trainers

    options = {"vocab_size": 400, "special_tokens": ["<unk>", "<s>", "</s>"], "show_progress": False}
    tokenizer, trainer = Tokenizer(models.BPE(unk_token="<unk>")), trainers.BpeTrainer(**options)
    if style == "bytes":
        tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=True)
        trainer.initial_alphabet, trainer.vocab_size = pre_tokenizers.ByteLevel.alphabet(), 500
    elif style == "unigram":
        tokenizer, trainer = (
            Tokenizer(models.Unigram()),
            trainers.UnigramTrainer(unk_token="<unk>", **options),
        )
        tokenizer.pre_tokenizer = pre_tokenizers.Sequence(
            [pre_tokenizers.WhitespaceSplit(), pre_tokenizers.Metaspace()]
        )
    else:
        tokenizer.pre_tokenizer = pre_tokenizers.Metaspace(prepend_scheme="first")
        tokenizer.post_processor = processors.TemplateProcessing("<s> $A", special_tokens=[("<s>", 1)])
        trainer.initial_alphabet = ["\n"]
    tokenizer.train_from_iterator(
        [*PROSE.replace(".", " .").replace(",", " ,").replace("'", " '").split(), "?.,'"], trainer
    )
    if style == "prepend":
        tokenizer.pre_tokenizer = None
        tokenizer.normalizer = normalizers.Sequence([normalizers.Prepend("▁"), normalizers.Replace(" ", "▁")])
    return tokenizer


def save_tiny(folder, kind="llama", style="bytes", shard="1GB", **settings):
    """Save a model of this architecture as transformers does, and return it."""
    import torch
    import transformers

    marks = {"unk_token": "<unk>", "bos_token": "<s>", "eos_token": "</s>"}
    tokenizer = transformers.PreTrainedTokenizerFast(tokenizer_object=tiny_tokenizer(style), **marks)
    tokenizer.save_pretrained(folder)
    settings = _SIZES | (LLAMA if kind == "llama" else {}) | settings
    config = transformers.AutoConfig.for_model(kind, vocab_size=512, **settings)
    with torch.random.fork_rng():
        torch.manual_seed(0)
        model = transformers.AutoModelForCausalLM.from_config(config, attn_implementation="eager")
    model.save_pretrained(folder, max_shard_size=shard)
    return model.eval()
