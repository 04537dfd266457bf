"""The parsers, a folder each, over the contract in ``base``."""
