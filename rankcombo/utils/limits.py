"""Sizes past which input is refused or skipped, so that a damaged file cannot use up memory or time."""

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

# Work that grows faster than a sentence skips a larger one, and counts it.
QUESTIONED_TOKENS = 300  # in audit and review
QUESTIONED_BRACKETS = 2_000  # in dispute, in review
ERROR_TYPE_WORDS = 500  # for the types of error, and the report's drawings
ERROR_TYPE_BRACKETS = 2_000  # the same; of a tree and its gold tree together
REPORTED_PANEL = 6  # parsers that the report adds one at a time; each step tries all the others
