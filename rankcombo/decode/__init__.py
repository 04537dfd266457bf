"""The four decoders, which turn weights on a chart into trees, and the grammar of the one over brackets."""
