"""Diagnostics, the HTML report, and the description of a model."""
