"""The neural span model. PyTorch is imported only when one is trained or run."""
