"""The consensus of format version 3. Nothing here ever changes."""
