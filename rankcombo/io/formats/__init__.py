"""One framer per format. A framer groups lines into sentences; the one scanner then reads the trees."""

from rankcombo.io.formats import berkeley, bllip, conll, jsonl, opennlp, plain, stanford
from rankcombo.io.formats.common import Framer

FRAMERS: dict[str, Framer] = {
    "trees": plain.frame,
    "spaced": plain.frame_spaced,
    "bikel": plain.frame_bikel,
    "berkeley": berkeley.frame,
    "berkeley-ec": bllip.frame,
    "bllip": bllip.frame,
    "stanford": stanford.frame,
    "opennlp": opennlp.frame,
    "jsonl": jsonl.frame,
    "conll": conll.frame,
}
