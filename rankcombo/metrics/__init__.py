"""PARSEVAL, EVALB and significance tests."""

from rankcombo.metrics._tally import Tally

__all__ = ["Tally"]
