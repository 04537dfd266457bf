"""Reading parser output and treebanks, and writing results."""
