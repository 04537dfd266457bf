"""The method table and model files."""
