"""Files that ``joblib.dump`` wrote under format version 3 look for this class here."""

from rankcombo.stacking.kinds import Kinds as Kinds
