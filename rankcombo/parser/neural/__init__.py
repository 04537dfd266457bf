"""The neural parser. Files that ``joblib.dump`` wrote under earlier releases look for its class here."""

from rankcombo.parser.neural.estimator import NeuralParser as NeuralParser
