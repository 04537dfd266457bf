"""The coarse-to-fine parser: a PCFG, and a lexicalised model over what that leaves."""
