"""From lines of text to the tokens that a parser is given."""
