"""Vote from the root down on the children of each accepted bracket.

The voters at a bracket are the trees that hold it, and the candidates are their sequences of children, so the
winners always cover the span. Children with a majority of the parsers win. Whatever they leave open is settled
by looking ahead: the analysis wins whose brackets, all the way down, are best supported anywhere in the chart.
Without the look-ahead, the analysis wins whose weakest child has most votes, and then the first in the chart.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Chart
from rankcombo.trees._forest cimport Forest, Node

cdef double BREAK_EVEN = 1.0 / 3  # the support at which a bracket neither helps nor harms in the look-ahead

cdef struct Ballot:
    int node
    int tree


@cython.final
cdef class Voter:
    """An edge is a bracket, or after those a word; the root comes last of all."""

    cdef Chart chart
    cdef bint look_ahead
    cdef const double[:] weights
    cdef const Py_ssize_t[:] parsers
    cdef const double[:, :] trust
    cdef const double[:] overall
    cdef vector[double] votes
    cdef vector[double] ahead  # by node
    cdef vector[char] used

    cdef inline int edge(self, int node) except -2:
        cdef Node* at = &self.chart.forest.nodes[node]
        if at.count or self.chart.words_before[at.end] == self.chart.words_before[at.start]:
            return self.chart.bracket_of[node]
        return self.chart.brackets.size() + at.start

    cdef inline double trusted(self, int edge, int parser) except? -1:
        return self.trust[edge, parser] if edge < <int>self.chart.brackets.size() else self.overall[parser]

    cdef int elect(self, vector[Ballot]& ballots) except -1:
        cdef Forest forest = self.chart.forest
        cdef Ballot ballot
        cdef Node node
        cdef double margin, ahead, best_margin = -INFINITY, best_ahead = -INFINITY
        cdef int i, j, edge, best = -1
        for i in range(ballots.size()):  # a unary cycle must not bring back a bracket that is already above
            j = self.chart.below[ballots[i].node]
            while j >= 0 and self.used[self.chart.bracket_of[j]]:
                ballots[i].node = j
                j = self.chart.below[j]
        self.count(ballots, 1)
        for ballot in ballots:
            node = forest.nodes[ballot.node]
            margin, ahead = 0, 0 if self.look_ahead else 1
            for j in range(node.first, node.first + node.count):
                edge = self.edge(forest.kids[j])
                if edge < 0:
                    continue
                margin += max(2 * self.votes[edge] - 1, 0.0)
                ahead = ahead + self.ahead[forest.kids[j]] if self.look_ahead else min(ahead, self.votes[edge])
            if best < 0 or margin > best_margin + 1e-9 or (margin > best_margin - 1e-9 and ahead > best_ahead + 1e-9):
                best, best_margin, best_ahead = ballot.node, margin, ahead
        return best

    cdef int count(self, vector[Ballot]& ballots, bint adding) except -1:
        cdef Ballot ballot
        cdef Node node
        cdef int j, edge
        for ballot in ballots:
            node = self.chart.forest.nodes[ballot.node]
            for j in range(node.first, node.first + node.count):
                edge = self.edge(self.chart.forest.kids[j])
                if edge >= 0 and adding:
                    self.votes[edge] += self.weights[ballot.tree] * self.trusted(edge, self.parsers[ballot.tree])
                elif edge >= 0:
                    self.votes[edge] = 0
        return 0


def vote_top_down(Chart chart, const double[:] weights, const Py_ssize_t[:] parsers,
                  const double[:, :] trust, const double[:] overall, const double[:] support,
                  bint look_ahead=True):
    """The brackets that win, and the share of all possible votes that the winning edges got.

    ``weights`` and ``parsers`` are by tree. ``trust`` (brackets by parsers) and ``overall`` (for words) give
    each parser's share of a vote. ``support`` is each bracket's vote wherever it stands.
    """
    cdef Forest forest = chart.forest
    cdef Voter voter = Voter()
    cdef vector[vector[Ballot]] ballots
    cdef vector[int] order, stack, winners
    cdef Node node
    cdef double votes = 0
    cdef int tree, i, j, edge, edges = 0, root = chart.brackets.size()
    if not (weights.shape[0] == parsers.shape[0] == <int>forest.roots.size()
            and trust.shape[0] == support.shape[0] == root and trust.shape[1] == overall.shape[0]):
        raise ValueError("the weights do not fit the chart")
    voter.chart, voter.weights, voter.parsers = chart, weights, parsers
    voter.trust, voter.overall, voter.look_ahead = trust, overall, look_ahead
    voter.votes.assign(root + forest.length, 0.0)
    voter.used.assign(root + 1, False)
    voter.ahead.assign(forest.nodes.size(), 0.0)
    for i in range(forest.nodes.size()):
        if chart.bracket_of[i] >= 0:
            voter.ahead[i] = support[chart.bracket_of[i]] - BREAK_EVEN
            for j in range(forest.nodes[i].first, forest.nodes[i].first + forest.nodes[i].count):
                voter.ahead[i] += voter.ahead[forest.kids[j]]
    ballots.resize(root + 1)
    for tree in range(weights.shape[0]):
        if weights[tree] > 0:
            ballots[root].push_back(Ballot(forest.roots[tree], tree))
            forest.walk(forest.roots[tree], order)
            for i in order:
                if chart.bracket_of[i] >= 0:
                    ballots[chart.bracket_of[i]].push_back(Ballot(i, tree))
    if root and not ballots[root].empty():
        stack.push_back(root)
    while not stack.empty():
        i = stack.back()
        stack.pop_back()
        voter.used[i] = True
        node = forest.nodes[voter.elect(ballots[i])]
        for j in range(node.first, node.first + node.count):
            edge = voter.edge(forest.kids[j])
            if edge >= 0:
                votes, edges = votes + voter.votes[edge], edges + 1
                if edge < root:
                    stack.push_back(edge)
                    winners.push_back(edge)
        voter.count(ballots[i], False)
    return winners, votes / edges if edges else 1.0
