"""The consensus of format version 2, on which that of version 1 builds. Nothing here ever changes."""
