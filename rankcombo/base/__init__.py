"""The estimator contract, and the one path from sentences to predictions."""
