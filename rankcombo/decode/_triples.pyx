"""A tree's triples of parent, child and next child, with punctuation set aside.

Here a label is its symbol, a tag is minus its symbol, and ``ROOT`` as a child is the edge of a phrase.
"""

from libc.string cimport memcpy

from rankcombo.trees._forest cimport ROOT, Forest, Node
from rankcombo.trees._labels cimport Labels

import numpy as np


cdef int add_triples(vector[Phrase]& phrases, vector[int]& words, int edge, vector[Triple]& found) except -1:
    """Add the triples of a tree whose phrases are given parents first, from the root on."""
    cdef vector[Phrase] stack  # with the last child's symbol in place of the start
    cdef size_t following = 0
    cdef int position
    for position in range(words.size()):
        while following < phrases.size() and phrases[following].start == position:
            if following:
                add_child(stack.back(), phrases[following].symbol, found)
            stack.push_back(Phrase(phrases[following].symbol, edge, phrases[following].end))
            following += 1
        add_child(stack.back(), words[position], found)
        while not stack.empty() and stack.back().end == position + 1:
            add_child(stack.back(), edge, found)
            stack.pop_back()
    return 0


cdef inline int add_child(Phrase& parent, int child, vector[Triple]& found) except -1:
    found.push_back(Triple(parent.symbol, parent.start, child))
    parent.start = child
    return 0


cdef int phrases_over_words(Forest forest, vector[int]& nodes, vector[int]& before, Labels labels,
                            vector[Phrase]& phrases) except -1:
    cdef Node node
    cdef int i
    phrases.assign(1, Phrase(ROOT, 0, before.back()))
    for i in nodes:
        node = forest.nodes[i]
        if node.count and before[node.start] < before[node.end]:
            phrases.push_back(Phrase(labels.of[node.label].key, before[node.start], before[node.end]))
    return 0


cdef int phrases_of(Chart chart, int tree, vector[Phrase]& phrases) except -1:
    """List the root and the phrases of one of a chart's trees."""
    cdef vector[int] nodes
    chart.forest.walk(chart.forest.roots[tree], nodes)
    return phrases_over_words(chart.forest, nodes, chart.words_before, chart.labels, phrases)


cdef int words_of(Chart chart, vector[int]& tags) except -1:
    """List the voted tags of a chart's words."""
    cdef int i
    tags.clear()
    for i in range(chart.forest.length):
        if chart.words_before[i] < chart.words_before[i + 1]:
            tags.push_back(-chart.tag[i])
    return 0


cdef object as_table(vector[Triple]& found, vector[int]& sizes):
    table = np.empty((found.size(), 3), dtype=np.intc)
    cdef int[:, ::1] view = table
    if found.size():
        memcpy(&view[0, 0], found.data(), found.size() * sizeof(Triple))
    return table, np.repeat(np.arange(sizes.size()), np.diff(sizes, prepend=0).astype(np.intp))


def triples_of_trees(trees, Labels labels):
    """The triples of these clean trees as rows, and the tree of each row. None has no triples."""
    cdef vector[Triple] found
    cdef vector[Phrase] phrases
    cdef vector[int] nodes, before, words, sizes
    cdef Forest tree
    cdef int i
    for tree in trees:
        if tree is not None:
            labels.sync()
            tree.walk(tree.roots[0], nodes)
            before.assign(1, 0)
            words.clear()
            for i in nodes:
                if tree.nodes[i].count == 0:
                    if not labels.of[tree.nodes[i].label].punctuation:
                        words.push_back(-tree.nodes[i].label)
                    before.push_back(words.size())
            phrases_over_words(tree, nodes, before, labels, phrases)
            add_triples(phrases, words, ROOT, found)
        sizes.push_back(found.size())
    return as_table(found, sizes)


def triples_of_lists(list charts):
    """The triples of each list's first tree, and the list of each row, as a batch counts them."""
    cdef vector[Triple] found
    cdef vector[Phrase] phrases
    cdef vector[int] nodes, words, sizes
    cdef Chart chart
    cdef Node node
    cdef int i, tree, size
    for chart in charts:
        if chart is not None:
            tree = 0
            for size in chart.sizes:
                chart.forest.walk(chart.forest.roots[tree], nodes)
                phrases_over_words(chart.forest, nodes, chart.words_before, chart.labels, phrases)
                words.clear()
                for i in nodes:
                    node = chart.forest.nodes[i]
                    if node.count == 0 and chart.words_before[node.start] < chart.words_before[node.end]:
                        words.push_back(-node.label)
                add_triples(phrases, words, ROOT, found)
                sizes.push_back(found.size())
                tree += size
    return as_table(found, sizes)
