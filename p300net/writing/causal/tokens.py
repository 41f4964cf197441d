"""From text to a language model's tokens."""

from collections.abc import Sequence
from pathlib import Path

#: A continuation is tokenised behind one of these, since a tokenizer may treat the start of a text specially.
_WORDS_BEFORE = ("the", "7", "zq")


def shared_start(one: Sequence[int], other: Sequence[int]) -> int:
    """How many tokens two sequences have in common before they part."""
    pairs = enumerate(zip(one, other, strict=False))
    return next((index for index, (a, b) in pairs if a != b), min(len(one), len(other)))


class Tokens:
    def __init__(self, file: Path) -> None:
        from tokenizers import Tokenizer

        self._tokenizer = Tokenizer.from_str(file.read_text(encoding="utf-8"))
        self._tokenizer.no_padding()
        self._tokenizer.no_truncation()
        self._tokenizer.encode_special_tokens = True  # Somebody who types `</s>` means those four characters.
        self._before = {text: self.of_text(text) for word in _WORDS_BEFORE for text in (word, f"{word}\n")}

    def of_text(self, text: str) -> list[int]:
        whole = text.encode(errors="replace").decode()  # Half of a surrogate pair would be refused.
        return self._tokenizer.encode(whole, add_special_tokens=False).ids

    def of_continuation(self, continuation: str) -> list[int]:
        """As it stands after a word or, if it starts with a letter or digit, after a newline."""
        gap = "\n" * continuation[:1].isalnum()
        for word in _WORDS_BEFORE:
            tokens = self.of_text(word + gap + continuation)
            shared = shared_start(tokens, self._before[word + gap])
            if shared >= len(self._before[word]):  # Otherwise the two have run together into one token.
                break
        return tokens[shared:]
