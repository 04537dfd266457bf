"""Diagnostics, what ``inspect`` shows, and the HTML report."""
