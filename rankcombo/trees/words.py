"""What a rare word has in common with others."""

import re


def word_shape(word: str) -> str:
    """Runs of capitals, small letters and digits, each as one sign: ``Aa0`` for ``Bmp15``."""
    signs = "".join("A" if c.isupper() else "a" if c.isalpha() else "0" if c.isdigit() else c for c in word)
    return re.sub(r"(.)\1+", r"\1", signs)
