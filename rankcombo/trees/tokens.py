"""Vote on a sentence's tokens and on their spelling."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from rankcombo.trees._forest import Forest
from rankcombo.trees.align import NUMBER_STANDINS, WORD_STANDINS, align


def _spelling(variants: Counter[str]) -> str:
    """The most usual; on a tie, the one that has lost least to lower-casing, stand-ins and escapes."""
    return max(
        variants,
        key=lambda word: (
            variants[word],
            word not in NUMBER_STANDINS and word not in WORD_STANDINS,
            not (len(word) == 5 and word[0] == word[4] and word[3] in "Bb") and "\\" not in word,
            sum(map(str.isupper, word)),
            word,
        ),
    )


def agreed_text(firsts: Sequence[Forest]) -> bytes:
    """The tokens that most parsers use, joined by spaces. The order of the parsers plays no part."""
    texts = Counter(forest.text for forest in firsts)
    text, count = texts.most_common(1)[0]
    if 2 * count > len(firsts):
        return text
    versions = {text: text.decode().split(" ") for text in texts}

    def support(text: bytes) -> tuple[tuple[int, int, int, int, bytes], list[bytes]]:
        words = versions[text]
        fits = {other: fit for other in versions if (fit := align(versions[other], words))}
        alike = [other for other, fit in fits.items() if fit.is_one_to_one(len(words))]
        unaltered = sum(texts[other] for other, fit in fits.items() if not fit.altered)
        related = sum(texts[other] for other in fits)
        return (related, unaltered, sum(texts[other] for other in alike), len(words), text), alike

    _, alike = max(map(support, versions))
    spellings = zip(*(versions[text] for text in alike for _ in range(texts[text])))
    return " ".join(_spelling(Counter(variants)) for variants in spellings).encode()
