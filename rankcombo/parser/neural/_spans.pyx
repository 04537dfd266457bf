"""The distribution over non-crossing sets of weighted spans: its best sets, and its marginals."""

from libc.math cimport exp, log
from libcpp.vector cimport vector

from rankcombo.parser._kbest cimport Arc, Derivation, Hypergraph


cdef class SpanChart:
    """A set holds at most one candidate for a span, and its probability is in proportion to exp(its weight).

    Every set has one derivation. What lies between two places is read from the left: a token that starts no
    phrase, or the widest phrase that starts there; and then the rest. Only the ends of candidates need such a
    row of nodes, so the cost is at most the length times the number of candidates.
    """

    cdef Hypergraph graph
    cdef vector[int] candidate_of  # by arc, or -1
    cdef vector[double] inside  # by node, as a logarithm
    cdef int root, count

    def __init__(self, int length, starts, ends, weights):
        cdef vector[int] start = starts, end = ends, parts
        cdef vector[double] weight = weights
        cdef vector[vector[int]] ending, phrase_ends, phrase_nodes  # by end; by start; by start
        cdef vector[int] rest  # by start: the node of every set from there to the present end
        cdef int i, j, k, at, row, first, within, phrase
        self.graph, self.count = Hypergraph(), start.size()
        if length < 1 or end.size() != start.size() or weight.size() != start.size():
            raise ValueError("a chart needs tokens, and an end and a weight for each start")
        ending.resize(length + 1)
        phrase_ends.resize(length)
        phrase_nodes.resize(length)
        rest.resize(length + 1)
        for row in sorted(range(self.count), key=starts.__getitem__, reverse=True):
            if not 0 <= start[row] < end[row] <= length:
                raise ValueError("a span lies outside the sentence")
            ending[end[row]].push_back(row)

        # Stretches that no candidate joins are independent. Each is the row of its last end, drawn out to its start.
        cdef vector[int] reach = vector[int](length + 1, -1)
        j = length
        while j > 0:
            first, i = j - 1, j
            while i > first:
                if not ending[i].empty():
                    first = min(first, start[ending[i].back()])
                i -= 1
            reach[j], j = first, first

        for j in range(1, length + 1):
            if reach[j] < 0 and ending[j].empty():
                continue
            first, at = reach[j] if reach[j] >= 0 else start[ending[j].back()], 0
            rest[j] = -1
            for i in range(j - 1, first - 1, -1):
                within = rest[i] = self.node()
                self.arc(within, rest[i + 1], -1, 0, -1)
                for k in range(phrase_ends[i].size()):
                    self.arc(within, phrase_nodes[i][k], rest[phrase_ends[i][k]], 0, -1)
                self.close(within)
                if at == ending[j].size() or start[ending[j][at]] != i:
                    continue
                phrase = self.node()
                while at < ending[j].size() and start[ending[j][at]] == i:
                    self.arc(phrase, within, -1, weight[ending[j][at]], ending[j][at])
                    at += 1
                self.close(phrase)
                phrase_ends[i].push_back(j)
                phrase_nodes[i].push_back(phrase)
                rest[i] = self.node()
                self.arc(rest[i], within, -1, 0, -1)
                self.arc(rest[i], phrase, -1, 0, -1)
                self.close(rest[i])
            if reach[j] >= 0:
                parts.push_back(rest[first])

        at = 0  # the stretches are joined in pairs, since ranking recurses as deep as the graph is
        while at + 1 < parts.size():
            parts.push_back(self.node())
            self.arc(parts.back(), parts[at], parts[at + 1], 0, -1)
            self.close(parts.back())
            at += 2
        self.root = parts.back()

    cdef int node(self) except -1:
        self.inside.push_back(0)
        return self.graph.add_node()

    cdef int arc(self, int node, int first, int second, double weight, int candidate) except -1:
        self.candidate_of.push_back(candidate)
        return self.graph.add_arc(node, first, second, weight)

    cdef double through(self, int number) noexcept:
        """The logarithm of the sum over the derivations that end in this arc."""
        cdef Arc arc = self.graph.arcs[number]
        cdef int side
        for side in range(2):
            if arc.tails[side] >= 0:
                arc.weight += self.inside[arc.tails[side]]
        return arc.weight

    cdef void close(self, int node) noexcept:
        """Sum a node that has all its arcs."""
        cdef int arc = self.graph.last_arc[node]
        cdef double score, top = self.through(arc), total = 0
        while arc >= 0:
            score = self.through(arc)
            if score > top:
                total, top = total * exp(top - score), score
            total += exp(score - top)
            arc = self.graph.arcs[arc].earlier
        self.inside[node] = top + log(total)

    def best(self, int n_best):
        """The likeliest sets in order, each as its candidates, in any order, and its log probability."""
        cdef Derivation step
        cdef vector[int] pending
        cdef int rank, top, side, tail
        found = []
        for rank in range(n_best):
            top = self.graph.kth(self.root, rank)
            if top < 0:
                break
            rows = []
            pending.push_back(top)
            while not pending.empty():
                step = self.graph.derivations[pending.back()]
                pending.pop_back()
                if self.candidate_of[step.arc] >= 0:
                    rows.append(self.candidate_of[step.arc])
                for side in range(2):
                    tail = self.graph.arcs[step.arc].tails[side]
                    if tail >= 0:
                        pending.push_back(self.graph.kth(tail, step.ranks[side]))
            found.append((rows, min(self.graph.derivations[top].score - self.inside[self.root], 0.0)))
        return found

    def marginals(self):
        """For each candidate, the probability of the sets that hold it."""
        cdef vector[double] used = vector[double](self.inside.size()), found = vector[double](self.count)
        cdef int node, arc, side
        cdef double share
        used[self.root] = 1
        for node in range(self.root, -1, -1):
            arc = self.graph.last_arc[node]
            while arc >= 0:
                share = used[node] * exp(self.through(arc) - self.inside[node])
                if self.candidate_of[arc] >= 0:
                    found[self.candidate_of[arc]] = share
                for side in range(2):
                    if self.graph.arcs[arc].tails[side] >= 0:
                        used[self.graph.arcs[arc].tails[side]] += share
                arc = self.graph.arcs[arc].earlier
        return found
