"""Rewrite trees label by label."""

cimport cython
from libcpp.vector cimport vector

from rankcombo.trees._forest cimport ROOT, Forest, Node, symbol
from rankcombo.trees._table cimport Table

from rankcombo.trees import SYMBOLS

cdef enum:
    SAME, CHANGED, UNKNOWN

cdef list names = SYMBOLS


@cython.final
cdef class Relabelling:
    """``rule(label, is_tag)`` gives the labels that take a label's place, outermost first. It is asked once."""

    cdef object rule
    cdef vector[char] state  # by twice the symbol, plus one for a tag
    cdef vector[vector[int]] chains

    def __init__(self, rule):
        self.rule = rule

    cdef int learn(self, int label, bint is_tag) except -1:
        cdef vector[int] chain = [ROOT] if label == ROOT else [symbol(x) for x in self.rule(names[label], is_tag)]
        self.chains[2 * label + is_tag] = chain
        self.state[2 * label + is_tag] = chain.size() != 1 or chain[0] != label
        return 0

    cpdef bint changes(self, Forest forest) except -1:
        cdef Node node
        cdef char found = 0
        cdef size_t i
        if self.state.size() < 2 * <size_t>len(names):
            self.state.resize(2 * len(names), UNKNOWN)
            self.chains.resize(self.state.size())
        state, nodes = self.state.data(), forest.nodes.data()
        for i in range(forest.nodes.size()):
            found |= state[2 * <size_t>nodes[i].label + (nodes[i].count == 0)]
        if not found & UNKNOWN:
            return found
        for node in forest.nodes:
            if self.state[2 * node.label + (node.count == 0)] == UNKNOWN:
                self.learn(node.label, node.count == 0)
        return self.changes(forest)

    def apply(self, Forest forest not None):
        """The same object if no label changes. A tag's chain ends in a tag."""
        if not self.changes(forest):
            return forest
        cdef Forest out = Forest.__new__(Forest)
        cdef vector[int] order, tags
        cdef vector[Node] phrases
        cdef Table seen
        cdef Node node
        cdef int root, i, label
        out.text, out.length, out.scores = forest.text, forest.length, forest.scores
        out.nodes.reserve(2 * forest.nodes.size())
        out.kids.reserve(2 * forest.nodes.size())
        for root in forest.roots:
            forest.walk(root, order)
            tags.clear()
            phrases.clear()
            for i in order:
                node = forest.nodes[i]
                for label in self.chains[2 * node.label + (node.count == 0)]:
                    phrases.push_back(Node(label, node.start, node.end, 0, 0))
                if node.count == 0:
                    tags.push_back(phrases.back().label)
                    phrases.pop_back()
            out.nest(tags, phrases, &seen if forest.roots.size() > 1 else NULL)
        return out
