"""Loading a language model with transformers, and refusing one that cannot serve."""

import shutil
from pathlib import Path
from typing import Any

import psutil
import torch
import transformers
from transformers.models.auto.modeling_auto import (
    MODEL_FOR_CAUSAL_LM_MAPPING_NAMES,
    MODEL_FOR_MASKED_LM_MAPPING_NAMES,
)

from p300net.errors import InputError
from p300net.training.causal.sources import Source
from p300net.writing.causal.folder import Manifest

#: A line and what goes before it need no more tokens, and every one of them costs time at each key.
_CONTEXT = 256
#: Bytes for each weight, at the peak of a conversion: in memory, and on disk with the download.
_MEMORY, _DISK = 8, 5.5
_CAUSAL = "Choose one that predicts the next word, such as HuggingFaceTB/SmolLM2-135M."


def vetted_config(name: str, fields: dict[str, Any]) -> Any:
    kind = str(fields.get("model_type"))
    if kind not in transformers.CONFIG_MAPPING:
        if "auto_map" in fields:
            raise InputError(
                f"{name} needs code of its own, which p300net does not run. Choose another model."
            )
        raise InputError(
            f"{name} is of the type '{kind}', which transformers {transformers.__version__} does not know. "
            "Upgrade transformers, or choose another model."
        )
    if "quantization_config" in fields:
        raise InputError(f"{name} is already quantised. Give the model that it was made from.")
    # The first could name a pickle, and the second a kernel to download.
    unsafe = ("transformers_weights", "attn_implementation")
    safe = {key: value for key, value in fields.items() if not any(word in key for word in unsafe)}
    config = transformers.CONFIG_MAPPING[kind].from_dict(safe)
    fills_gaps = kind in MODEL_FOR_MASKED_LM_MAPPING_NAMES and not fields.get("is_decoder")
    if kind not in MODEL_FOR_CAUSAL_LM_MAPPING_NAMES or config.is_encoder_decoder or fills_gaps:
        raise InputError(f"{name} is of the type '{kind}', and not a causal language model. {_CAUSAL}")
    return config


def check_room(name: str, config: Any, folder: Path) -> None:
    """The config tells the size, so nothing large has been downloaded yet."""
    with torch.device("meta"):
        model = transformers.AutoModelForCausalLM.from_config(config, trust_remote_code=False)
    count = model.num_parameters()
    for what, needed, free in (
        ("memory", _MEMORY * count, psutil.virtual_memory().available),
        ("disk space", _DISK * count, shutil.disk_usage(folder).free),
    ):
        if needed > free:
            raise InputError(
                f"{name} has {count / 1e6:,.0f} million weights. Converting it needs {needed / 1e9:.1f} GB of {what}, "
                f"but {free / 1e9:.1f} GB are free. Make room, or choose a smaller model."
            )


def load_model(source: Source, config: Any) -> Any:
    loaded: Any = transformers.AutoModelForCausalLM.from_pretrained(
        source.folder,
        config=config,
        dtype=torch.float32,
        attn_implementation="eager",
        use_safetensors=True,
        trust_remote_code=False,
        local_files_only=True,
        output_loading_info=True,
    )
    model, report = loaded
    if missing := sorted(report["missing_keys"]):  # transformers would fill them with random numbers.
        raise InputError(
            f"{source.name} lacks weights that a causal language model needs ({missing[0]}). {_CAUSAL}"
        )
    return model.eval()


def load_tokenizer(source: Source, config: Any) -> Any:
    tokenizer = transformers.AutoTokenizer.from_pretrained(
        source.folder, config=config, trust_remote_code=False, local_files_only=True
    )
    if not hasattr(tokenizer, "backend_tokenizer"):
        raise InputError(
            f"The tokenizer of {source.name} runs only in transformers. Give a model with a tokenizer.json."
        )
    return tokenizer


def describe(name: str, model: Any, tokenizer: Any) -> Manifest:
    """Where the tokenizer puts nothing before a text, the model has seen texts start after the end of another."""
    known = model.get_input_embeddings().num_embeddings
    if tokenizer.vocab_size > known:
        raise InputError(
            f"The tokenizer of {name} has {tokenizer.vocab_size} tokens, but its model has {known}. "
            "Give a model that was saved with its own tokenizer."
        )
    marks = [
        tokenizer.eos_token_id,
        tokenizer.bos_token_id,
        *tokenizer.encode(".", add_special_tokens=False)[::-1],
    ]
    end = next(mark for mark in marks if mark is not None and mark < known)
    encoded = tokenizer("a", return_special_tokens_mask=True)
    start = encoded["input_ids"][: encoded["special_tokens_mask"].index(0)]
    config = model.config.get_text_config()
    limits = [
        getattr(config, key, None) for key in ("max_position_embeddings", "sliding_window", "window_size")
    ]
    context = min([_CONTEXT, *(limit for limit in limits if isinstance(limit, int) and limit > 0)])
    return Manifest(name, start or [end], end, context)
