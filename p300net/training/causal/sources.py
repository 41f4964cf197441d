"""The files of a language model, in a folder or on Hugging Face. Only those that hold no code are wanted."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from p300net.errors import InputError, first_line

CONFIG, _WEIGHTS, _INDEX = "config.json", "model.safetensors", "model.safetensors.index.json"
_TOKENIZER = ("tokenizer.json", "vocab.json", "merges.txt", "tokenizer.model", "spiece.model")
_TOKENIZER_SETTINGS = ("tokenizer_config.json", "special_tokens_map.json", "added_tokens.json")
_PICKLES = (".bin", ".pt", ".pth", ".ckpt", ".pkl")


class Source:
    """A model whose files are in a folder."""

    def __init__(self, name: str, folder: Path, files: list[str]) -> None:
        self.name, self.folder, self._files = name, folder, files

    def fetch(self, file: str) -> Path:
        return self.folder / file

    def config(self) -> dict[str, Any]:
        if "adapter_config.json" in self._files:
            raise InputError(
                f"{self.name} is an adapter to another model. Merge the two, and give that folder."
            )
        if CONFIG not in self._files:
            raise InputError(f"{self.name} has no {CONFIG}. Give a model that was saved by transformers.")
        return self._json(CONFIG)

    def needed(self) -> list[str]:
        """The files of the weights and of the tokenizer."""
        weights = self._weights()
        if not (tokenizer := [file for file in _TOKENIZER if file in self._files]):
            raise InputError(
                f"{self.name} has no tokenizer.json. Give a model that was saved with its tokenizer."
            )
        settings = [file for file in _TOKENIZER_SETTINGS if file in self._files]
        return [*weights, *(tokenizer[:1] if _TOKENIZER[0] in tokenizer else tokenizer), *settings]

    def _weights(self) -> list[str]:
        files = [_WEIGHTS]
        if _WEIGHTS not in self._files and _INDEX in self._files:
            shards = self._json(_INDEX).get("weight_map")
            files = sorted({*map(str, shards.values())}) if shards and isinstance(shards, dict) else files
        if not (
            lacking := [
                file for file in files if file not in self._files or not file.endswith(".safetensors")
            ]
        ):
            return files
        if any(file.endswith(_PICKLES) for file in self._files) and not any(
            file.endswith(".safetensors") for file in files if file in self._files
        ):
            raise InputError(
                f"{self.name} has only pickled weights, which can run code as they are loaded. "
                f"Give a model that has {_WEIGHTS}."
            )
        raise InputError(
            f"{self.name} lacks its weights, {lacking[0]}. Give a model that has them as safetensors."
        )

    def _json(self, file: str) -> dict[str, Any]:
        data = self.fetch(file).read_bytes()
        try:
            return dict(json.loads(data))
        except (ValueError, TypeError) as error:
            raise InputError(
                f"{file} of {self.name} is damaged ({first_line(error)}). Get a new copy."
            ) from error


class Hub(Source):
    """A model on Hugging Face. Its files come into a folder as they are asked for, all from one commit."""

    def __init__(self, name: str, folder: Path) -> None:
        from huggingface_hub import model_info

        with _reaching(name):
            info = model_info(name, timeout=30)
        super().__init__(name, folder, [each.rfilename for each in info.siblings or ()])
        self._commit = info.sha

    def fetch(self, file: str) -> Path:
        from huggingface_hub import hf_hub_download

        with _reaching(self.name):
            return Path(hf_hub_download(self.name, file, revision=self._commit, local_dir=self.folder))


def open_source(name: str, downloads: Path) -> Source:
    """A folder is given by its absolute path."""
    folder = Path(name)
    if folder.is_absolute():
        return Source(name, folder, [each.name for each in folder.iterdir() if each.is_file()])
    return Hub(name, downloads)


@contextmanager
def _reaching(name: str) -> Iterator[None]:
    from huggingface_hub import errors

    try:
        yield
    except Exception as error:  # The hub's client lets the errors of its HTTP library through.
        if isinstance(error, OSError) and not isinstance(error, ConnectionError) and error.errno:
            raise  # It comes of the disk.
        cause = (
            error.__cause__
            if isinstance(error, errors.LocalEntryNotFoundError) and error.__cause__
            else error
        )
        status = cause.response.status_code if isinstance(cause, errors.HfHubHTTPError) else None
        if isinstance(cause, errors.GatedRepoError):
            problem = f"{name} is gated. Accept its terms on Hugging Face and set HF_TOKEN, or choose an open model."
        elif status in (401, 403, 404) or isinstance(cause, errors.HFValidationError):
            problem = f"There is no folder {name}, and Hugging Face offers no model of that name. Check its spelling."
        else:
            problem = (
                f"{name} cannot be fetched from Hugging Face ({first_line(cause)}). "
                "Connect to the internet and try again, or give a folder that holds the model."
            )
        raise InputError(problem) from error
