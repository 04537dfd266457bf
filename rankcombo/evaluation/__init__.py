"""Scores, significance tests, diagnostics and the report."""
