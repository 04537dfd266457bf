"""The combination methods, one estimator a file."""
