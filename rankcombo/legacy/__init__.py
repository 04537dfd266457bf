"""Everything that exists only for the model files of earlier releases. No other part imports it."""
