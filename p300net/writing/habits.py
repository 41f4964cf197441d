"""What a person writes: their words, the words' case, and which follow which."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from p300net.writing.alphabet import Alphabet
from p300net.writing.editor import Draft
from p300net.writing.punctuation import Punctuation

#: Up to two words, the later one last.
Context = tuple[str, ...]
START = "<s>"
_MAX_CHARACTERS = 1_000_000
#: What has followed a context outweighs all else once it has been seen this often.
_PAIRS = 12


class Habits:
    """The counts are those of the text as it stands, so what is deleted is forgotten. Words are in their plain form."""

    def __init__(self, alphabet: Alphabet, punctuation: Punctuation, own_text: str) -> None:
        self._alphabet, self._punctuation = alphabet, punctuation
        self.typed: Counter[str] = Counter()
        self.used: Counter[str] = Counter()  #: in their own text too
        #: Each word's spellings where it did not begin a sentence.
        self.forms: dict[str, Counter[str]] = defaultdict(Counter)
        self.latest: dict[str, str] = {}  #: the last of those to be written
        self._follows: dict[Context, Counter[str]] = defaultdict(Counter)
        self._read: dict[str, tuple[str, Counter[str]]] = defaultdict(lambda: ("", Counter()))
        self.version = 0  #: it rises with each change
        for sentence in punctuation.sentences(own_text[-_MAX_CHARACTERS:]):
            self._count(sentence, 1, typed=False)

    def follow(self, draft: Draft) -> None:
        """The last two words of an unfinished sentence may yet be mended, so they wait."""
        *_, unfinished = self._punctuation.sentences(draft.before)
        settled = draft.before.removesuffix(unfinished) + " ".join(unfinished.split()[:-2])
        self._reread("earlier", draft.earlier)
        self._reread("screen", f"{settled}\n{draft.after}")

    def _reread(self, source: str, text: str) -> None:
        known, old = self._read[source]
        if text != known:
            new = Counter(self._punctuation.sentences(text[-_MAX_CHARACTERS:]))
            for sentence in (new - old) + (old - new):
                self._count(sentence, new[sentence] - old[sentence], typed=True)
            self._read[source] = text, new

    def _count(self, sentence: str, times: int, typed: bool) -> None:
        alphabet, shouted = self._alphabet, sentence.isupper()
        context: Context = (START,)
        for spelling in self._punctuation.words(sentence):
            if (word := alphabet.plain(spelling)) and alphabet.letters.issuperset(word):
                tallies = [self.used, *[self.typed] * typed]
                tallies += [self._follows[context[-length:]] for length in range(1, len(context) + 1)]
                for tally in tallies:
                    _add(tally, word, times)
                if context != (START,) and not shouted:
                    form = word if spelling.islower() else alphabet.cased_like(word, spelling)
                    _add(self.forms[word], form, times)
                    if times > 0:
                        self.latest[word] = form
                self.version += 1
            context = (context[-1], word)

    def after(self, context: Context) -> Iterator[tuple[Counter[str], float]]:
        """What they have written after the last word, and after the last two; each with its weight."""
        for length in range(1, len(context) + 1):
            if seen := self._follows.get(context[-length:]):
                yield seen, seen.total() / (seen.total() + _PAIRS + 2 * len(seen))


def _add(tally: Counter[str], item: str, times: int) -> None:
    tally[item] += times
    if not tally[item]:
        del tally[item]
