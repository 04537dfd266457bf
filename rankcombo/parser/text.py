"""Typed text to a parser's input, in Python."""

from __future__ import annotations

import os
from functools import cache
from typing import Any

from rankcombo.parser.pipeline import ParserModel
from rankcombo.parser.tokenizer.splitting import Tokenizer
from rankcombo.persistence.pretrained import load_by_path_or_name
from rankcombo.utils.errors import RankcomboError


def _tokenizer(model: Any) -> Tokenizer:
    if isinstance(model, str | os.PathLike):
        model = load_by_path_or_name(os.fspath(model), trusted=False)
    return Tokenizer(ParserModel.of(model, {}).predictor.traits.vocabulary())


_shipped_tokenizer = cache(_tokenizer)


def tokenize(text: str, model: Any = "english") -> list[list[str]]:
    """Split text into sentences and tokens, as a parser's treebank does.

    Parameters
    ----------
    text : str
        A line end also ends a sentence.
    model : str, path or fitted parser
        The name of a pretrained parser, a model file, or a parser alone or in a pipeline.

    Returns
    -------
    list of lists of str
        The ``X`` of a parser.

    Examples
    --------
    >>> import rankcombo as rc
    >>> rc.tokenize("I can't go. Can you?")
    [['I', 'ca', "n't", 'go', '.'], ['Can', 'you', '?']]
    """
    if not isinstance(text, str):
        raise RankcomboError(
            f"text is a {type(text).__name__}. Give one string, with any number of sentences."
        )
    is_name = isinstance(model, str) and not os.path.exists(model)
    tokenizer = _shipped_tokenizer(model) if is_name else _tokenizer(model)
    lines = (tokenizer.sentences(tokenizer.tokens(line)) for line in text.splitlines())
    return [sentence for sentences in lines for sentence in sentences if sentence]
