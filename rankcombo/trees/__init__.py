"""The compact tree, its labels, token alignment, and conversion to and from nltk."""

from rankcombo.trees._forest import SYMBOLS, Forest, key_of, symbol
from rankcombo.trees._labels import Labels

__all__ = ["SYMBOLS", "Forest", "Labels", "key_of", "symbol"]
