"""From a decoder's choice to a tree: order unary chains, and put punctuation and tags back."""

from libc.math cimport NAN
from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Chart
from rankcombo.trees._forest cimport ROOT, Forest, Node

cdef struct Above:
    int upper
    int lower
    double weight


cdef int order_brackets(Chart chart, const unsigned char* chosen, vector[int]& found) except -1:
    """List the chosen brackets from left to right, and the widest first.

    Over one span, the next bracket is the one that the parsers least often put below the others.
    """
    cdef vector[pair[int64_t, int]] order
    cdef vector[Above] edges
    cdef vector[double] against
    cdef vector[int] nearest
    cdef int i, j, best, bracket, count = chart.brackets.size()
    order.reserve(count)
    found.reserve(count)
    against.assign(count, 0.0)
    nearest.assign(chart.below.size(), -1)  # the first chosen bracket on the way down a node's chain
    for i in range(chart.below.size()):
        bracket, j = chart.bracket_of[i], chart.below[i]
        if j >= 0:
            nearest[i] = nearest[j]
        if bracket >= 0 and chosen[bracket]:
            if nearest[i] >= 0:
                edges.push_back(Above(bracket, nearest[i], chart.say[i]))
                against[nearest[i]] += chart.say[i]
            nearest[i] = bracket
    for i in range(count):
        if chosen[i]:
            order.push_back(pair[int64_t, int]((<int64_t>chart.brackets[i].start << 32) - chart.brackets[i].end, -i))
    sort(order.begin(), order.end())
    for i in range(order.size()):
        best = j = i
        while j < <int>order.size() and order[j].first == order[i].first:
            if against[-order[j].second] < against[-order[best].second] - 1e-12:
                best = j
            j += 1
        bracket = -order[best].second
        order[best].second = order[i].second
        for j in range(edges.size() if j > i + 1 else 0):  # which matters only within a chain
            if edges[j].upper == bracket:
                against[edges[j].lower] -= edges[j].weight
        found.push_back(bracket)
    return 0


cdef int find_nesting(Chart chart) except -1:
    """Order all the chart's brackets, once. A grammar has to know a unary chain's order before it is chosen."""
    cdef vector[unsigned char] everything
    if chart.nesting.empty():
        everything.assign(chart.brackets.size(), True)
        order_brackets(chart, everything.data(), chart.nesting)
    return 0


def arrange(Chart chart, const unsigned char[::1] chosen, bint by_nesting=False):
    """Nodes for the chosen brackets, which must not cross: parents first and left to right.

    A chain is ordered among the chosen brackets alone, or ``by_nesting`` as it is among them all.
    """
    cdef vector[int] order
    cdef int i
    if chosen.shape[0] != <Py_ssize_t>chart.brackets.size():
        raise ValueError("one mark is needed for each bracket")
    if by_nesting:
        find_nesting(chart)
        order = chart.nesting
    elif chosen.shape[0]:
        order_brackets(chart, &chosen[0], order)
    return [chart.brackets[i].node for i in order if chosen[i]]


def nodes_of(Chart chart, int tree):
    """The root and phrases of one of the chart's trees, parents first and left to right."""
    cdef vector[int] order
    cdef int i, root = chart.forest.roots.at(tree)
    chart.forest.walk(root, order)
    return [root] + [i for i in order if chart.forest.nodes[i].count]


def brackets_of(Chart chart, vector[int] nodes):
    """The bracket that each node stands for, or -1."""
    cdef int i
    return [chart.bracket_of.at(i) for i in nodes]


def build(Chart chart, vector[int] nodes, bint faithful, dict new_tags=None):
    """The tree of ``nodes``, given parents first and left to right.

    A ``faithful`` tree takes its tags from the nodes' own children. Any other takes the voted tags, but for
    the ``new_tags``, and the phrases of punctuation alone that most parsers have. Where nodes from different parses
    disagree on who owns a punctuation mark, the parent and then the left sibling has its way.
    """
    cdef Forest source = chart.forest, tree = Forest.__new__(Forest)
    cdef vector[int] tags = chart.tag, ends
    cdef vector[Node] phrases
    cdef Node node, kid
    cdef int i, j, free = 0  # the first token that the next phrase may take
    phrases.reserve(nodes.size())
    ends.reserve(nodes.size() + 1)
    ends.push_back(source.length)
    for i, j in new_tags.items() if new_tags else ():
        tags[i] = j
    for i in nodes:
        node = source.nodes.at(i)
        if faithful:
            for j in range(node.first, node.first + node.count):
                kid = source.nodes[source.kids[j]]
                if kid.count == 0:
                    tags[kid.start] = kid.label
        if node.label == ROOT:
            continue
        while ends.size() > 1 and (ends.back() <= node.start or (
                not faithful and chart.words_before[ends.back()] <= chart.words_before[node.start])):
            free = ends.back()
            ends.pop_back()
        free = node.start = max(node.start, free)
        node.end = min(node.end, ends.back())
        ends.push_back(node.end)
        phrases.push_back(node)
    if not faithful:
        for i in chart.unscored:
            insert_if_it_fits(phrases, source.nodes[i])
    tree.text, tree.length = source.text, source.length
    tree.nest(tags, phrases, NULL)
    tree.scores.push_back(NAN)
    return tree


cdef int insert_if_it_fits(vector[Node]& phrases, Node extra) except -1:
    cdef Node old
    cdef int place = 0
    for old in phrases:
        if old.start < extra.start < old.end < extra.end or extra.start < old.start < extra.end < old.end:
            return 0
        place += old.start < extra.start or (old.start == extra.start and old.end >= extra.end)
    phrases.insert(phrases.begin() + place, extra)
    return 0
