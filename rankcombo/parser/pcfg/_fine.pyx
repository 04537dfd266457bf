"""The fine pass: split each surviving coarse item by head word, history and parent, and rank the trees."""

cimport cython
from libc.math cimport log
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from rankcombo.parser.pcfg._coarse cimport ANY, GROWING, READY, WHOLE, CoarseParser, Edge, Item, State
from rankcombo.parser.pcfg._counts cimport Distribution
from rankcombo.parser.pcfg._events cimport (
    ABOVE, AS_HEAD, BEFORE_THAT, FIELDS, HEAD_CHILD, LABEL, MODIFIER, MODIFIER_TAG, MODIFIER_WORD, NOTHING, PREVIOUS,
    SIDE, TAG, Tokens, role,
)
from rankcombo.parser._kbest cimport Derivation, Hypergraph
from rankcombo.trees._forest cimport ROOT, Forest, add_node, symbol
from rankcombo.trees._table cimport Table, mix

cdef enum:
    HEAD_CHILDREN, MODIFIERS, TAGS, WORDS

# An arc is one step of work. These cost more, in proportion to their memory.
cdef enum:
    STATE_STEPS = 2
    PROBABILITY_STEPS = 4

cdef struct Fine:
    int item
    int above  # the role of this phrase in its parent; NOTHING for a tag, which does not depend on it
    int head  # the place of the head word
    int tag
    int head_child
    int previous
    int before_that


@cython.final
cdef class FineParser:
    """``allowed[label, head child, side, modifier]`` says whether the head rules would still pick that head.

    Keeping to it gives each tree one derivation.
    """

    cdef Distribution head_children, modifiers, tags, words
    cdef vector[vector[int]] fields
    cdef const unsigned char[:, :, :, ::1] allowed
    cdef vector[int] symbols
    cdef int order
    cdef bint strict
    cdef readonly long long steps  # the work of the last parse
    cdef long long most_steps
    cdef CoarseParser coarse
    cdef Tokens tokens
    cdef const double[:, ::1] emissions
    cdef Hypergraph graph
    cdef vector[Fine] states
    cdef vector[vector[int]] roles
    cdef vector[int] first, last  # by item: its range of states
    cdef Table index, cache
    cdef vector[double] cached
    cdef int event[FIELDS]

    def __init__(self, distributions, allowed, labels, int root, int order):
        cdef Distribution distribution
        cdef int used
        self.head_children, self.modifiers, self.tags, self.words = distributions
        self.allowed, self.order, self.graph = allowed, order, Hypergraph()
        self.symbols = [ROOT if i == root else symbol(label) for i, label in enumerate(labels)]
        if allowed.shape != (len(labels), len(labels), 2, len(labels)):
            raise ValueError("the head rules do not fit the labels")
        for distribution in distributions:
            if distribution.width != FIELDS:
                raise ValueError("the events do not fit the model")
            used = 1 << distribution.outcome
            for level in distribution.levels:
                used |= level.fields
            self.fields.push_back([field for field in range(FIELDS) if used >> field & 1])

    cdef inline double score(self, int which, Distribution distribution, double base) except? 1:
        cdef uint64_t key = which + 1
        cdef int field
        for field in self.fields[which]:
            key = key * 0x9E3779B97F4A7C15ULL + self.event[field]
        field = self.cache.setdefault(mix(key, <uint64_t>(base * 1e15)), self.cached.size())
        if field == <int>self.cached.size():
            self.steps += PROBABILITY_STEPS
            self.cached.push_back(log(distribution.probability(self.event, base)))
        return self.cached[field]

    cdef inline void look(self, Fine* fine, int label, int side, Item* item) noexcept:
        self.event[LABEL], self.event[HEAD_CHILD], self.event[ABOVE] = label, fine.head_child, fine.above
        self.event[SIDE], self.event[TAG] = side, fine.tag
        self.event[PREVIOUS], self.event[BEFORE_THAT] = fine.previous, fine.before_that
        self.tokens.describe(self.event, fine.head, item.start, item.end)

    cdef double choose(self, Fine* fine, int label, int side, int new_side, int modifier, Item* item) except? 1:
        """The log probability of ``modifier`` on ``new_side``, with that of ending the right side if it changes."""
        cdef double weight = 0
        if side != new_side:
            weight = self.choose(fine, label, 0, 0, NOTHING, item)
            fine.previous = fine.before_that = NOTHING
        self.look(fine, label, new_side, item)
        self.event[MODIFIER] = modifier
        return weight + self.score(MODIFIERS, self.modifiers, 1.0 / self.symbols.size())

    cdef double attach(self, Fine* modifier) except? 1:
        """That of a modifier's head tag and head word, once ``look`` has set the scene."""
        self.event[MODIFIER] = self.coarse.items[modifier.item].symbol
        self.event[MODIFIER_TAG], self.event[MODIFIER_WORD] = modifier.tag, self.tokens.words[modifier.head]
        cdef double weight = self.score(TAGS, self.tags, 1.0 / self.symbols.size())
        return weight + self.score(WORDS, self.words, self.emissions[modifier.head, modifier.tag])

    cdef inline int connect(self, Fine fine, int index, int first, int second, double weight) except -1:
        cdef uint64_t key = mix(<uint64_t>index << 32 | <unsigned>fine.above, <uint64_t>fine.head << 32 | fine.tag)
        key = mix(key, <uint64_t>(fine.head_child + 1) << 40 | <uint64_t>(fine.previous + 1) << 20 | (fine.before_that + 1))
        cdef int node = self.index.setdefault(key, self.states.size())
        if node == <int>self.states.size():
            fine.item = index
            self.steps += STATE_STEPS
            self.states.push_back(fine)
            self.graph.add_node()
        self.steps += 1
        return self.graph.add_arc(node, first, second, weight)

    cdef inline int want(self, int item, int above) except -1:
        for known in self.roles[item]:
            if known == above:
                return 0
        self.roles[item].push_back(above)
        return 0

    cdef inline bint wanted(self, int item, int above) noexcept:
        for known in self.roles[item]:
            if known == above:
                return True
        return above == NOTHING

    cdef int find_roles(self) except -1:
        """From the root down: the roles in which each item is used."""
        cdef Item item
        cdef Edge edge
        cdef int index, e, above, label
        self.roles.clear()
        self.roles.resize(self.coarse.items.size())
        self.want(0, NOTHING)
        for index in self.coarse.order:
            item = self.coarse.items[index]
            label = self.coarse.states[item.symbol].label if item.kind == GROWING or item.kind == READY else item.symbol
            for e in range(item.first_edge, item.last_edge):
                edge = self.coarse.edges[e]
                if edge.modifier >= 0:
                    self.want(edge.modifier, role(label, self.coarse.states[item.symbol].side))
                if WHOLE < item.kind < ANY or self.coarse.items[edge.tail].kind == ANY:
                    self.want(edge.tail, role(label, AS_HEAD))
                else:
                    for above in self.roles[index]:
                        self.want(edge.tail, above)
        return 0

    cdef int split(self, int index) except -1:
        cdef Item* item = &self.coarse.items[index]
        cdef Item* tail
        cdef State state = State(item.symbol, 1, NOTHING)  # what is chosen next: for a whole phrase, to end it
        cdef Fine fine
        cdef Edge edge
        cdef double weight
        cdef int e, node, other, above, side
        if item.kind == GROWING or item.kind == READY:
            state = self.coarse.states[item.symbol]
        elif item.kind == WHOLE and item.end == item.start + 1:
            return self.connect(Fine(index, NOTHING, item.start, item.symbol, NOTHING, NOTHING, NOTHING), index, -1, -1, 0)
        for e in range(item.first_edge, item.last_edge):
            edge = self.coarse.edges[e]
            tail = &self.coarse.items[edge.tail]
            for node in range(self.first[edge.tail], self.last[edge.tail]):
                if self.steps > self.most_steps:
                    return 0
                fine = self.states[node]
                if item.kind == ANY or item.kind == GROWING or tail.kind == GROWING:
                    if not self.wanted(index, fine.above):
                        continue
                if item.kind == ANY:
                    self.connect(fine, index, node, -1, 0)
                elif item.kind == GROWING:
                    self.look(&fine, state.label, state.side, tail)
                    fine.before_that = fine.previous if self.order > 1 else <int>NOTHING
                    fine.previous = state.modifier
                    for other in range(self.first[edge.modifier], self.last[edge.modifier]):
                        above = self.states[other].above
                        if above == NOTHING or above == role(state.label, state.side):
                            self.connect(fine, index, node, other, self.attach(&self.states[other]))
                elif tail.kind == GROWING:
                    self.advance(fine, index, node, state, self.coarse.states[tail.symbol].side, 0)
                elif fine.above == NOTHING or fine.above == role(state.label, AS_HEAD):
                    fine.head_child = tail.symbol
                    for above in self.roles[index]:
                        fine.above = above
                        self.look(&fine, state.label, 0, item)
                        self.advance(fine, index, node, state, 0, self.score(HEAD_CHILDREN, self.head_children, 1.0 / self.symbols.size()))
        return 0

    cdef inline int advance(self, Fine fine, int index, int node, State state, int side, double weight) except -1:
        if state.modifier != NOTHING and self.strict and not self.allowed[state.label, fine.head_child, state.side, state.modifier]:
            return 0
        weight += self.choose(&fine, state.label, side, state.side, state.modifier, &self.coarse.items[index])
        fine.before_that = NOTHING
        if state.modifier == NOTHING:
            fine.head_child = fine.previous = NOTHING
        return self.connect(fine, index, node, -1, weight)

    cdef int build(self, Forest forest, Table* seen, int node, int rank, vector[int]& out) except -1:
        """Append the children that a derivation has made: several, while its phrase is still growing."""
        cdef int found = self.graph.kth(node, rank), base = out.size(), i, left
        cdef Derivation derivation = self.graph.derivations[found]
        cdef Item item = self.coarse.items[self.states[node].item]
        left = item.kind == GROWING and self.coarse.states[item.symbol].side
        for i in range(2):
            node = self.graph.arcs[derivation.arc].tails[i ^ left]
            if node >= 0:
                self.build(forest, seen, node, derivation.ranks[i ^ left], out)
        if WHOLE <= item.kind < ANY:
            node = add_node(forest, seen, self.symbols[item.symbol], item.start, item.end, out.data() + base, out.size() - base)
            out.resize(base)
            out.push_back(node)
        return 0

    def parse(self, CoarseParser coarse, Tokens tokens, const double[:, ::1] emissions, bytes text, int n_best, bint strict,
              long long most_steps):
        """The best distinct trees of ``coarse``'s pruned forest. ``emissions`` is P(word | tag).

        None if it holds no tree, or if ``steps`` passes ``most_steps``.
        """
        cdef Forest forest = Forest.__new__(Forest)
        cdef Table seen
        cdef vector[int] out
        cdef Fine fine
        cdef int i, index, goal, found
        if not (emissions.shape[0] == coarse.length == <int>tokens.words.size() == text.count(b" ") + 1
                and emissions.shape[1] == coarse.labels == <int>self.symbols.size()):
            raise ValueError("the two passes must see the same sentence")
        self.coarse, self.tokens, self.emissions, self.strict = coarse, tokens, emissions, strict
        self.steps, self.most_steps = 0, most_steps
        self.graph.clear()
        self.states.clear()
        self.cached.clear()
        self.cache.reset(coarse.edges.size())
        self.first.assign(coarse.items.size(), 0)
        self.last.assign(coarse.items.size(), 0)
        self.find_roles()
        for i in range(coarse.order.size() - 1, -1, -1):
            index = coarse.order[i]
            self.index.reset(16)
            self.first[index] = self.states.size()
            self.split(index)
            if self.steps > most_steps:
                return None
            self.last[index] = self.states.size()

        goal = self.graph.add_node()
        self.states.push_back(Fine(0, NOTHING, 0, NOTHING, NOTHING, NOTHING, NOTHING))
        for i in range(self.first[0], self.last[0]):
            for index in range(FIELDS):
                self.event[index] = NOTHING
            self.graph.add_arc(goal, i, -1, self.attach(&self.states[i]))
        forest.text, forest.length = text, coarse.length
        for i in range(n_best if strict else 1):
            found = self.graph.kth(goal, i)
            if found < 0:
                break
            out.clear()
            self.build(forest, &seen, goal, i, out)
            forest.roots.push_back(out[0])
            forest.scores.push_back(self.graph.derivations[found].score)
        return forest if forest.roots.size() else None
