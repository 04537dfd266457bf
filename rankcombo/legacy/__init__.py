"""Everything that exists only for the model files of earlier releases. It is loaded only by name."""
