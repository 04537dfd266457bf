"""Questions for a reader, and explanations of a combiner's choices."""
