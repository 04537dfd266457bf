"""The parts of the learned bracket classifiers: their features, and models that save as plain data."""
