"""Parsers' weights and brackets' probabilities with no gold trees. ``decision`` says how they become a tree."""
