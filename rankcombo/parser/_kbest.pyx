"""The best derivations of an acyclic hypergraph, in order and on demand (Huang and Chiang 2005).

It gives what keeping n analyses at every state would, but ranks only the states that the n best trees touch.
"""

cimport cython
from libc.math cimport INFINITY


@cython.final
cdef class Hypergraph:
    """Every arc into a node is added before any arc out of it."""

    cdef int clear(self) except -1:
        self.arcs.clear()
        self.last_arc.clear()
        self.agenda_of.clear()
        self.best.clear()
        self.derivations.clear()
        self.ranked.clear()
        self.agendas.clear()
        return 0

    cdef int add_node(self) except -1:
        self.last_arc.push_back(-1)
        self.agenda_of.push_back(-1)
        self.best.push_back(-INFINITY)
        return self.best.size() - 1

    cdef int add_arc(self, int node, int first, int second, double weight) except -1:
        cdef Arc arc
        arc.tails[0], arc.tails[1], arc.earlier, arc.weight = first, second, self.last_arc[node], weight
        self.last_arc[node] = self.arcs.size()
        self.arcs.push_back(arc)
        weight = weight + (self.best[first] if first >= 0 else 0) + (self.best[second] if second >= 0 else 0)
        self.best[node] = max(self.best[node], weight)
        return 0

    cdef int offer(self, int agenda, int arc, int first, int second) except -1:
        cdef Derivation derivation
        cdef int side, tail, found
        derivation.score, derivation.arc = self.arcs[arc].weight, arc
        derivation.ranks[0], derivation.ranks[1] = first, second
        for side in range(2):
            tail = self.arcs[arc].tails[side]
            if derivation.ranks[side]:
                found = self.kth(tail, derivation.ranks[side]) if tail >= 0 else -1
                if found < 0:
                    return 0
                derivation.score += self.derivations[found].score
            elif tail >= 0:
                derivation.score += self.best[tail]
        self.agendas[agenda].push(pair[double, int](derivation.score, -<int>self.derivations.size()))
        self.derivations.push_back(derivation)
        return 0

    cdef int kth(self, int node, int rank) except -2:
        """The index in ``derivations`` of a node's derivation of that rank, from 0; or -1 if it has too few."""
        cdef Derivation last
        cdef int arc, agenda = self.agenda_of[node]
        if agenda < 0:
            agenda = self.agenda_of[node] = self.agendas.size()
            self.agendas.resize(agenda + 1)
            self.ranked.resize(agenda + 1)
            arc = self.last_arc[node]
            while arc >= 0:
                self.offer(agenda, arc, 0, 0)
                arc = self.arcs[arc].earlier
        while <int>self.ranked[agenda].size() <= rank:
            if not self.ranked[agenda].empty():
                if self.ranked[agenda].back() < 0:
                    return -1
                last = self.derivations[self.ranked[agenda].back()]
                self.offer(agenda, last.arc, last.ranks[0], last.ranks[1] + 1)
                if last.ranks[1] == 0:  # so that each pair of ranks is reached in one way
                    self.offer(agenda, last.arc, last.ranks[0] + 1, 0)
            if self.agendas[agenda].empty():
                self.ranked[agenda].push_back(-1)
            else:
                self.ranked[agenda].push_back(-self.agendas[agenda].top().second)
                self.agendas[agenda].pop()
        return self.ranked[agenda][rank]
