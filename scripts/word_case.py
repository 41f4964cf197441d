"""Derives configs/words/case, the usual case of wordfreq's words. configs/words/README.md says how to run it."""

import argparse
import gzip
import json
import math
import re
from collections import defaultdict
from collections.abc import Container, Iterable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import wordfreq
from spylls.hunspell import Dictionary

WORDS = Path(__file__).parents[1] / "configs" / "words"
#: Shares: the least that is listed, the most where small letters are right too, and where they are wrong.
LEAST, DOUBTFUL, SURE = 0.3, 0.85, 0.98
#: By a word in small letters, its usual form and that form's share.
Forms = dict[str, tuple[str, float]]


@cache
def spacy_table(name: str) -> dict[str, Any]:
    path = files("spacy_lookups_data") / "data" / f"{name}.json.gz"
    table: dict[str, Any] = json.loads(gzip.decompress(path.read_bytes()))
    return table


def listed(language: str) -> list[str]:
    return [w for w in wordfreq.get_frequency_dict(language, "small") if w.replace("'", "").isalpha()]


class Corpus:
    """How often each form was written, and its Brown cluster: the forms that stand in the same places.

    The counts include the starts of sentences. The clusters tell those apart: "However" falls among words
    that are mostly written small, and "Monday" among words that hardly ever are.
    """

    def __init__(self, language: str) -> None:
        self.counts: dict[str, dict[str, float]] = defaultdict(dict)
        self._clusters = spacy_table(f"{language}_lexeme_cluster")
        members = defaultdict(list)
        for form, log in sorted(spacy_table(f"{language}_lexeme_prob").items(), key=lambda item: -item[1]):
            self.counts[form.lower()][form] = math.exp(log)
            if form.isalpha() and self._clusters.get(form):
                members[self._clusters[form]].append(form)
        self._capitalised = {
            cluster: sum(self.capitals(form.lower()) > 0.75 for form in forms[:40]) / len(forms[:40])
            for cluster, forms in members.items()
        }
        common = set(listed(language))
        #: wordfreq's words as they are written, since it folds ß into ss.
        self.words = [word for word in self.counts if word.casefold() in common]

    def capitals(self, word: str) -> float:
        """The share of its uses that have any capital, wherever they stand."""
        counts = self.counts[word]
        return 1 - counts.get(word, 0) / sum(counts.values()) if counts else 0.0

    def among_names(self, form: str) -> bool:
        """Whether it stands where words with a capital of their own do. Rare forms have no cluster."""
        if form.islower() or form.istitle():
            return self._capitalised.get(self._clusters.get(form), float(form.istitle())) >= 0.4
        return True

    def usual(self, word: str, dictionary: Container[str] | None = None) -> tuple[str, float]:
        """The commonest form with a capital that the dictionary has, and its share against small letters."""
        counts = self.counts[word]
        for form in counts:
            if form != word and (form in dictionary if dictionary else self.among_names(form)):
                return form, counts[form] / (counts[form] + counts.get(word, 0))
        return word, 0.0


def discounted(share: float) -> float:
    """A word that is right in small letters owes about half of its capitals to titles and headings."""
    return min(DOUBTFUL, share / (2 - share))


def scowl(folder: Path, size: int) -> set[str]:
    lists = (p for p in folder.iterdir() if re.match("english|american|british-", p.name))
    return {w for p in lists if int(p.suffix[1:]) <= size for w in p.read_text(encoding="utf-8").split()}


def lemma_table_words(language: str) -> set[str]:
    table = spacy_table(f"{language}_lemma_lookup")
    lemmas = ([each] if isinstance(each, str) else each for each in table.values())
    return set(table).union(*lemmas)


def english(folder: Path) -> Forms:
    corpus, forms = Corpus("en"), {}
    common, known = scowl(folder, 60), scowl(folder, 80)
    for word in corpus.words:
        if word in common:
            form, share = corpus.usual(word, common)
            forms[word] = form, discounted(share)
        elif common.intersection(corpus.counts[word]):
            form, share = corpus.usual(word, common)
            # People are careless with short words, and the longer list has rare ones in small letters.
            sure = share > (0.8 if word in known or len(word) < 3 else 0.4)
            forms[word] = form, SURE if sure else share
        elif "'" not in word:
            form, share = corpus.usual(word)
            forms[word] = form, SURE if share > 0.9 and word not in known else discounted(share)
    return forms


def german() -> Forms:
    corpus, forms = Corpus("de"), {}
    known = lemma_table_words("de")
    for word in corpus.words:
        form, share = corpus.usual(word)
        # The table lacks many a verb's first person, as in "ich decke".
        right_small = word in known or (word.endswith("e") and f"{word}n" in known)
        sure = not right_small and share > (0.75 if corpus.among_names(word) else 0.9)
        forms[word] = form, SURE if sure else min(share, DOUBTFUL)
    return forms


def spanish() -> Forms:
    corpus, forms = Corpus("es"), {}
    known = lemma_table_words("es")
    for word in corpus.words:
        form, share = corpus.usual(word)
        forms[word] = form, SURE if word not in known and share > 0.9 else discounted(share)
    return forms


def from_hunspell(language: str, path: Path) -> Forms:
    """The words that a spelling checker takes only with a capital."""
    right = Dictionary.from_files(str(path)).lookup
    forms = {}
    for word in listed(language):
        if right(word):
            continue
        if right(word.capitalize()):
            # Short ones are mostly words of another language.
            forms[word] = word.capitalize(), SURE if len(word) > 3 else 0
        elif len(word) <= 5 and right(word.upper()):
            forms[word] = word.upper(), DOUBTFUL
    return forms


def borrowed(language: str, one: Forms, other: Forms) -> Forms:
    """Names that two other languages are sure of, and that are no word of this one as far as is known."""
    known = lemma_table_words(language)
    return {
        word: (one[word][0], DOUBTFUL)
        for word in listed(language)
        if len(word) > 3 and word not in known and word in one
        if one[word] == other.get(word) and one[word][1] == SURE
    }


def corrected(forms: Forms, language: str) -> Forms:
    """With the corrections, and with endings such as 's taking after their word."""
    forms = dict(forms)
    for line in (WORDS / "case-corrections.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith(f"{language} "):
            _, share, *words = line.split()
            forms |= {form.lower(): (form, float(share)) for form in words}
    for word in listed(language):
        stem, _, ending = word.rpartition("'")
        if ending in ("s", "m", "d", "ll", "ve") and stem in forms:
            forms[word] = f"{forms[stem][0]}'{ending}", forms[stem][1]
    return forms


def lines(forms: Forms) -> Iterable[str]:
    for word, (form, share) in sorted(forms.items()):
        if share >= LEAST and form != word:
            yield f"{form} {share:.2f}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=Path, default=Path("/usr/share"), help="holds dict/ and hunspell/")
    share = parser.parse_args().share
    derived = {"en": english(share / "dict" / "scowl"), "de": german(), "es": spanish()}
    for language, name in (("nl", "nl"), ("ru", "ru_RU")):
        derived[language] = from_hunspell(language, share / "hunspell" / name)
    derived["fr"] = borrowed("fr", derived["en"], derived["de"])
    for language, forms in derived.items():
        letters = {word: usual for word, usual in forms.items() if len(word) > 1}
        text = "".join(lines(corrected(letters, language)))
        (WORDS / "case" / f"{language}.txt").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
