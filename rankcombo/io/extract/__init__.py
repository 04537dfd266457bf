"""Find each sentence's trees in a file, with its identity and its place. There is a framer for each format."""

from collections.abc import Iterator

from rankcombo.io.extract import bllip, chat, conll, conllu, json_, lists, plain, table, xml_
from rankcombo.io.extract.common import Framer, Layout, Numbered, Report
from rankcombo.io.extract.multiline import join_trees
from rankcombo.io.record import Record

CONTAINERS = ("json", "jsonl", "csv", "tsv", "xml", "conllu")
FRAMERS: dict[str, Framer] = {
    **dict.fromkeys(["trees", "spaced", "captioned", "zpar", "unlabelled"], plain.frame),
    "bikel": lists.frame_bikel,
    "berkeley": lists.frame_berkeley,
    **dict.fromkeys(["berkeley-ec", "bllip"], bllip.frame),
    "stanford": lists.frame_stanford,
    "opennlp": lists.frame_opennlp,
    "counted": lists.frame_counted,
    "rnng": lists.frame_keyed,
    "answers": chat.frame,
    "conll": conll.frame,
    **dict.fromkeys(["json", "jsonl"], json_.frame),
    **dict.fromkeys(["csv", "tsv"], table.frame),
    "xml": xml_.frame,
    "conllu": conllu.frame,
}


def records_of(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    lines = chat.inside_fence(lines, report) if layout.fenced else lines
    lines = chat.without_reasoning(lines, report) if layout.format == "answers" else lines
    lines = join_trees(lines, layout) if layout.multiline else lines
    return FRAMERS[layout.format](lines, layout, report)
