"""The coarse-to-fine n-best parser."""
