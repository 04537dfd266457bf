"""The named changes to trees that have been read, and the evidence on which each is made."""
