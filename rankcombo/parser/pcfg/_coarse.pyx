"""The coarse pass: inside probabilities under a Markovised PCFG, and the forest of items with enough posterior.

The next state of a phrase depends only on the modifier that it takes, so the rules are applied once a span
(making READY items), and the cubic loop is a plain multiply-and-add over states that share a modifier.
"""

cimport cython

from rankcombo.trees._table cimport mix

cdef double EDGE_SHARE = 0.25  # of the threshold: a weaker edge passes on no posterior


@cython.final
cdef class CoarseParser:
    """States are sorted by side and modifier. A growth rule's source is a label, or ``labels`` plus a state."""

    def __init__(self, int labels, int root, vector[State] states, vector[Rule] growth, vector[Rule] finish, vector[Rule] unary):
        cdef Rule rule
        cdef int i, count = states.size()
        self.labels, self.root, self.states = labels, root, states
        self.groups.assign(2 * labels + 1, 0)
        if not 0 <= root < labels or any([not (0 <= s.label < labels and 0 <= s.modifier < labels and 0 <= s.side < 2) for s in states]):
            raise ValueError("a state names a label that does not exist")
        for i in range(count):
            self.groups[states[i].side * labels + states[i].modifier + 1] += 1
        for i in range(2 * labels):
            self.groups[i + 1] += self.groups[i]
        self.growth_from.resize(labels + count)
        self.growth_of.resize(count)
        self.finish_of.resize(labels)
        self.unary_of.resize(labels)
        for rule in growth:
            self.growth_from.at(rule.source).push_back(rule)
            self.growth_of.at(rule.target).push_back(rule)
        for rule in finish:
            self.states.at(rule.source)
            self.finish_of.at(rule.target).push_back(rule)
        for rule in unary:
            self.unary_of.at(rule.source)
            self.unary_of.at(rule.target).push_back(rule)
        # In a cell: the heights, ANY, GROWING (so that those two are indexed as sources are), READY.
        self.offsets = [(HEIGHTS + 1) * labels, *[h * labels for h in range(HEIGHTS + 1)], (HEIGHTS + 1) * labels + count]
        self.size = (HEIGHTS + 1) * labels + 2 * count + 1

    cdef inline double* cell(self, int start, int end, int kind) noexcept:
        return &self.inside[<size_t>(end * (end - 1) // 2 + start) * self.size + self.offsets[kind]]

    cdef int fill(self, const double[:, ::1] emissions) except -1:
        cdef int n = self.length, start, end, split, side, label, state, height
        cdef double value
        cdef double* growing
        cdef double* ready
        cdef double* whole
        cdef double* complete
        cdef Rule rule
        cdef size_t needed = <size_t>n * (n + 1) // 2 * self.size
        if needed > self.inside.capacity():  # so that the old chart and the new are never held together
            self.inside.clear()
            self.inside.shrink_to_fit()
        self.inside.assign(needed, 0.0)
        for end in range(1, n + 1):
            for start in range(end - 1, -1, -1):
                growing = self.cell(start, end, GROWING)
                for split in range(start + 1, end):
                    for side in range(2):
                        ready = self.cell(split, end, READY) if side else self.cell(start, split, READY)
                        complete = self.cell(start, split, ANY) if side else self.cell(split, end, ANY)
                        for label in range(self.labels):
                            value = complete[label]
                            if value > 0:
                                for state in range(self.groups[side * self.labels + label], self.groups[side * self.labels + label + 1]):
                                    growing[state] += ready[state] * value
                whole, complete = self.cell(start, end, WHOLE), self.cell(start, end, ANY)
                for label in range(self.labels):
                    value = emissions[start, label] if end == start + 1 else 0
                    for rule in self.finish_of[label]:
                        value += rule.probability * growing[rule.source]
                    whole[label] = complete[label] = value
                for height in range(1, HEIGHTS):
                    for label in range(self.labels):
                        value = 0
                        for rule in self.unary_of[label]:
                            value += rule.probability * whole[rule.source]
                        whole[self.labels + label] = value
                        complete[label] += value
                    whole += self.labels
                ready = self.cell(start, end, READY)
                for state in range(self.growth_from.size()):
                    value = complete[state]
                    if value > 0:
                        for rule in self.growth_from[state]:
                            ready[rule.target] += rule.probability * value
        return 0

    cdef int reach(self, int kind, int symbol, int start, int end, double posterior) except -1:
        cdef int slot = (end * (end - 1) // 2 + start) * (READY + 1) + kind
        cdef int index = self.index.setdefault(mix(slot, symbol), self.items.size())
        if index == <int>self.items.size():
            self.items.push_back(Item(kind, symbol, start, end, 0, 0, 0))
            self.pending[slot].push_back(index)
        self.items[index].posterior += posterior
        return index

    cdef int expand(self, int index, double least) except -1:
        """Share an item's posterior among its edges: this is the outside pass, kept to the items that matter."""
        cdef Item item = self.items[index]
        cdef int i = item.start, j = item.end, k, a, b, c, d, kind, modifier
        cdef double share, outside = item.posterior / self.cell(i, j, item.kind)[item.symbol]
        cdef vector[Rule]* rules
        cdef Rule rule
        self.items[index].first_edge = self.edges.size()
        if item.kind == GROWING:
            modifier = self.states[item.symbol].modifier
            for k in range(i + 1, j):
                a, b, c, d = (k, j, i, k) if self.states[item.symbol].side else (i, k, k, j)
                share = outside * self.cell(a, b, READY)[item.symbol] * self.cell(c, d, ANY)[modifier]
                if share > least:
                    self.edges.push_back(Edge(self.reach(READY, item.symbol, a, b, share), self.reach(ANY, modifier, c, d, share)))
        elif item.kind == ANY:
            for kind in range(WHOLE, ANY):
                share = outside * self.cell(i, j, kind)[item.symbol]
                if share > least:
                    self.edges.push_back(Edge(self.reach(kind, item.symbol, i, j, share), -1))
        else:
            rules = (&self.growth_of[item.symbol] if item.kind == READY else
                     &self.finish_of[item.symbol] if item.kind == WHOLE else &self.unary_of[item.symbol])
            for rule in rules[0]:
                kind = item.kind - 1
                if item.kind == READY and rule.source >= self.labels:
                    kind, rule.source = GROWING, rule.source - self.labels
                share = outside * rule.probability * self.cell(i, j, kind)[rule.source]
                if share > least:
                    self.edges.push_back(Edge(self.reach(kind, rule.source, i, j, share), -1))
        self.items[index].last_edge = self.edges.size()
        self.order.push_back(index)
        return 0

    def parse(self, const double[:, ::1] emissions):
        """``emissions`` is tokens by labels. Whether the grammar has a parse."""
        if emissions.shape[1] != self.labels or not 0 < emissions.shape[0] <= 1000:
            raise ValueError("the emissions do not fit the grammar")
        self.length = emissions.shape[0]
        self.fill(emissions)
        return 0 < self.cell(0, self.length, ANY)[self.root] < 1e308

    def release(self):
        """Give back the chart's memory. ``parse`` must come before the next ``prune``."""
        self.inside.clear()
        self.inside.shrink_to_fit()
        self.length = 0

    def prune(self, double threshold, size_t most_edges):
        """Keep the items whose posterior is above the threshold. False if they have too many edges."""
        cdef int n = self.length, width, start, kind, index
        if not n:
            raise ValueError("there is no chart to prune")
        self.items.clear()
        self.edges.clear()
        self.order.clear()
        self.index.reset(4096)
        self.pending.clear()
        self.pending.resize(n * (n + 1) // 2 * (READY + 1))
        self.reach(ANY, self.root, 0, n, 1.0)
        for width in range(n, 0, -1):
            for start in range(n - width + 1):
                for kind in range(READY, -1, -1):
                    for index in self.pending[((start + width) * (start + width - 1) // 2 + start) * (READY + 1) + kind]:
                        if self.items[index].posterior > threshold:
                            self.expand(index, threshold * EDGE_SHARE)
                            if self.edges.size() > most_edges:
                                return False
        return True

    def posteriors(self):
        """The surviving phrases and tags, as ``{(label, start, end): expected count}``."""
        cdef dict found = {}
        cdef Item item
        for index in self.order:
            item = self.items[index]
            if WHOLE <= item.kind < ANY:
                key = item.symbol, item.start, item.end
                found[key] = found.get(key, 0) + item.posterior
        return found
