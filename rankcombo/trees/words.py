"""Which words are rare, and what a rare word has in common with others."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

_FEWEST_SENTENCES = 10


def common_words(sentences: Iterable[Sequence[str]]) -> set[str]:
    """Find the words that a combiner's file may hold: those of ten or more different sentences."""
    counts = Counter(word for sentence in set(map(tuple, sentences)) for word in set(sentence))
    return {word for word, count in counts.items() if count >= _FEWEST_SENTENCES}


def word_shape(word: str) -> str:
    """Runs of capitals, small letters and digits, each as one sign: ``Aa0`` for ``Bmp15``."""
    signs = "".join("A" if c.isupper() else "a" if c.isalpha() else "0" if c.isdigit() else c for c in word)
    return re.sub(r"(.)\1+", r"\1", signs)
