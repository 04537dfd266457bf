"""The stacker's two stages, and the bracket classifiers that they are made of."""
