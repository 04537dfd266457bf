"""The method table, model files and their migrations."""
