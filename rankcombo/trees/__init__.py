"""The compact tree, its labels, and conversion to and from nltk."""
