"""One framer per format. A framer groups lines into sentences; the one scanner then reads the trees."""

from rankcombo.io.formats import (
    berkeley,
    bllip,
    chat,
    comments,
    conll,
    jsonl,
    keyed,
    markup,
    opennlp,
    plain,
    stanford,
    table,
)
from rankcombo.io.formats.common import Framer

FRAMERS: dict[str, Framer] = {
    "trees": plain.frame,
    "spaced": plain.frame_spaced,
    "captioned": plain.frame_captioned,
    "zpar": plain.frame,
    "unlabelled": plain.frame_unlabelled,
    "bikel": plain.frame_bikel,
    "berkeley": berkeley.frame,
    "berkeley-ec": bllip.frame,
    "bllip": bllip.frame,
    "stanford": stanford.frame,
    "opennlp": opennlp.frame,
    "rnng": keyed.frame,
    "answers": chat.frame,
    "json": jsonl.frame,
    "jsonl": jsonl.frame,
    "csv": table.frame,
    "tsv": table.frame,
    "xml": markup.frame,
    "conll": conll.frame,
    "conllu": comments.frame,
}
