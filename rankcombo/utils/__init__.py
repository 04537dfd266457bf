"""Errors, limits, progress, tables, atomic output and parallel work. Nothing here knows of trees."""
