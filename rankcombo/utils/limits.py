"""Sizes past which input is refused, so that a damaged file cannot use up memory or time."""

TOKENS = 10_000  # in a sentence
NESTING = 5_000  # brackets open at once
PHRASES = 50_000  # in a tree
LIST_LENGTH = 20_000  # trees in one n-best list
LINE_BYTES = 16 << 20
LIST_BYTES = 128 << 20  # text of one n-best list, and of a JSON file that is not JSON Lines
MARKUP_NESTING = 200  # XML elements open at once
BLANK_LINES = 100_000  # in a row
MODEL_BYTES = 256 << 20  # a model file, once decompressed
MODEL_OBJECTS = 1_000_000  # that it unfolds into; an array is one
MODEL_DEPTH = 100  # containers inside one another
