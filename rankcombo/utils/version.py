"""The release, and the version of what its estimators hold, in model files and in pickles alike."""

__version__ = "0.2.0"
FORMAT_VERSION = 2
