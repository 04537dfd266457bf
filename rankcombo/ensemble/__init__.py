"""Several parsers and a combiner as one estimator."""
