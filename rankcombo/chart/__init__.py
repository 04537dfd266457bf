"""Token alignment, and the chart of brackets that all methods share."""
