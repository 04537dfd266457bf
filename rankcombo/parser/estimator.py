"""Files that ``joblib.dump`` wrote under earlier releases look for this class here."""

from rankcombo.parser.pcfg.estimator import CoarseToFineParser as CoarseToFineParser
