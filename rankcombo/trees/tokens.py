"""Vote on a sentence's tokens and on their spelling."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from rankcombo.trees._forest import Forest
from rankcombo.trees.align import align
from rankcombo.trees.hidden_words import NUMBER_STANDINS, hides, is_unknown, may_hide, without_commas


def _spelling(variants: Counter[str]) -> str:
    """The most usual; on a tie, the one that has lost least to lower-casing, stand-ins and escapes."""
    return max(
        variants,
        key=lambda word: (
            variants[word],
            word not in NUMBER_STANDINS and not is_unknown(word),
            without_commas(word) != word,
            not (len(word) == 5 and word[0] == word[4] and word[3] in "Bb") and "\\" not in word,
            sum(map(str.isupper, word)),
            word,
        ),
    )


def _revealed(text: bytes, texts: Counter[bytes]) -> bytes:
    """The text with each hidden word spelt out, however few parsers spell it.

    A lone ``N`` or ``0`` is as likely to be a word, so there the majority stands.
    """
    words = text.decode().split(" ")
    real: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for other in texts.keys() - {text}:
        version = other.decode().split(" ")
        if fit := align(version, words):
            for word, i, end in zip(version, fit.left, fit.right):
                if (
                    i is not None
                    and end == i + 1
                    and words[i] not in NUMBER_STANDINS
                    and hides(words[i], word)
                ):
                    real[i][word] += texts[other]
    for i, variants in real.items():
        plain = {word: n for word, n in variants.items() if not any(hides(word, other) for other in variants)}
        words[i] = _spelling(Counter(plain) or variants)
    return " ".join(words).encode()


def agreed_text(firsts: Sequence[Forest]) -> bytes:
    """The tokens that most parsers use, joined by spaces. The order of the parsers plays no part."""
    texts = Counter(forest.text for forest in firsts)
    text = _most_usual(texts)
    return _revealed(text, texts) if any(map(may_hide, text.decode().split(" "))) else text


def _most_usual(texts: Counter[bytes]) -> bytes:
    text, count = texts.most_common(1)[0]
    if 2 * count > texts.total():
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
