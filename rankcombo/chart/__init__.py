"""The chart of brackets that all methods share."""
