"""Charniak and Johnson's feature schemata, counted once for each distinct subtree.

A feature is a sequence of atoms (keys of labels and words, and small numbers), known by its hash. Each
occurrence is charged to the lowest node that holds everything it mentions, so a tree's features are the sum of
its nodes'. Saved models hold these hashes: a schema's atoms may never change, though new schemata may be added.
"""

cimport cython

from rankcombo.rerank._context cimport (
    EVERYTHING, LOCAL, REACHES, SEAMS, SHAPE_DEPTHS, SPAN, SPINES, TWO_LEVELS, About,
)
from rankcombo.trees._forest cimport ROOT, Node
from rankcombo.trees._table cimport Table, mix

cpdef enum Kind:
    CoPar, CoLenPar, RightBranch, Heavy, Neighbours, Rule, NGram, Heads, LexFunHeads, WProj, Word, HeadTree
    NGramTree, Edges

cdef enum:  # atoms; 0 is the edge of a phrase or of the sentence, and numbers are small
    OPEN = 101
    CLOSE = 102
    HEAD = 103
    LONGEST_SPINE = 12  # nodes; longer fragments never recur
MARKS = {0: "#", OPEN: "(", CLOSE: ")", HEAD: "*"}


cdef inline int binned(int length) noexcept:
    return length if length <= 2 else 4 if length <= 4 else 7 if length <= 7 else 12 if length <= 12 else 13


cdef int reach_of(Schema schema) noexcept:
    cdef int kind = schema.kind, levels
    if kind == RightBranch or kind == Heavy or kind == Edges:
        return SPAN
    if kind == CoLenPar or kind == LexFunHeads:
        return LOCAL
    if (kind == Rule or kind == NGram or kind == Word) and not schema.root:
        levels = schema.ancestors + (kind != Word)
        return LOCAL if levels == 1 else TWO_LEVELS if levels == 2 else EVERYTHING
    if kind == Heads or kind == WProj:
        levels = schema.size - (kind == Heads)
        return LOCAL if levels == 1 else SPINES if levels == 2 else EVERYTHING
    return SPINES if kind == HeadTree else SEAMS if kind == NGramTree else EVERYTHING


@cython.final
cdef class Extractor:
    def __init__(self, Context context, vector[Schema] schemata):
        cdef Schema schema
        self.context = context
        self.schemata.resize(REACHES)
        for schema in schemata:
            self.schemata[reach_of(schema)].push_back(schema)

    def spell_out(self, Chart chart, vector[int] roots, dict wanted):
        """Set the value of each key of ``wanted`` that occurs in this chart to its atoms."""
        self.wanted = wanted
        try:
            self.extract(chart, roots)
        finally:
            self.wanted = None

    cdef int extract(self, Chart chart, vector[int]& roots) except -1:
        cdef Table known
        cdef int i, j, reach, block, size = chart.forest.nodes.size()
        self.context.load(chart, roots)
        self.keys.clear()
        self.starts.assign(2, 0)
        self.blocks.assign(size * REACHES, 0)
        known.reset(2 * size)
        for i in range(size):
            for reach in range(REACHES if self.context.live[i] and chart.forest.nodes[i].count else 0):
                block = known.setdefault(mix(reach, self.context.about[i].look[reach]), self.starts.size() - 1)
                self.blocks[i * REACHES + reach] = block
                if block == <int>self.starts.size() - 1:
                    for j in range(self.schemata[reach].size()):
                        self.schema = self.schemata[reach][j]
                        self.apply(i)
                    self.starts.push_back(self.keys.size())
        return 0

    cdef int apply(self, int node) except -1:
        cdef About* about = &self.context.about[node]
        cdef int kind = self.schema.kind
        cdef bint is_root = self.context.forest.nodes[node].label == ROOT
        self.atoms.clear()
        self.atoms.push_back(self.schema.name)
        if self.schema.root:  # only along the spine of the main clause
            while is_root and self.context.forest.nodes[node].count:
                self.descend(node, self.schema.ancestors)
                node = self.context.about[node].head_child[0]
        elif kind == Rule or kind == NGram or kind == Word:
            self.descend(node, self.schema.ancestors)
        elif kind == Heads:
            self.show(node, -self.schema.main)
            self.dependents(node, self.schema.size - 1, False)
        elif kind == WProj or kind == HeadTree:
            self.dependents(node, max(self.schema.size, 1), False)
        elif kind == NGramTree:
            self.ngram_trees(node)
        elif is_root:
            if kind == Neighbours:
                self.neighbours(node)
        elif kind == CoPar or kind == CoLenPar:
            self.coordination(node)
        elif kind == LexFunHeads:
            self.atoms.push_back(self.context.about[about.head_token[0]].label)
            self.atoms.push_back(self.context.about[about.head_token[1]].label)
            self.emit(1)
        elif kind != Neighbours:
            self.span(node)
        return 0

    cdef inline int emit(self, size_t keep) except -1:
        """Count the feature that ``atoms`` spells, and cut them back to the first ``keep``."""
        cdef uint64_t atom, key = 0
        for atom in self.atoms:
            key = mix(key, atom)
        self.keys.push_back(key)
        if self.wanted is not None and key in self.wanted:
            self.wanted[key] = self.atoms
        self.atoms.resize(keep)
        return 0

    cdef inline int show(self, int node, int level) except -1:
        """A node's label, then its head's tag (level 1) or word (2). A negative level leaves the label out."""
        cdef int token = self.context.about[node].head_token[self.schema.heads]
        if level >= 0:
            self.atoms.push_back(self.context.about[node].label)
        if level == -1 or (level == 1 and token != node):
            self.atoms.push_back(self.context.about[token].label)
        elif level == 2 or level == -2:
            self.atoms.push_back(self.context.words[self.context.forest.nodes[token].end])
        return 0

    cdef int descend(self, int index, int depth) except -1:
        """Every local tree, or for Word every word, that lies ``depth`` below; the path to it is its context."""
        cdef Node node = self.context.forest.nodes[index]
        cdef size_t keep = self.atoms.size()
        cdef int j
        if self.schema.kind == Word and node.count == 0:
            if depth == 0:
                self.show(index, 2)
                self.emit(keep)
        elif depth == 0:
            if node.count and self.schema.kind != Word:
                self.local_tree(index)
        else:
            self.show(index, 0)
            for j in range(node.first, node.first + node.count):
                self.descend(self.context.forest.kids[j], depth - 1)
            self.atoms.resize(keep)
        return 0

    cdef int local_tree(self, int index) except -1:
        cdef Node node = self.context.forest.nodes[index]
        cdef size_t keep = self.atoms.size()
        cdef int start, j, kid, head = self.context.about[index].head_child[self.schema.heads]
        cdef int width = self.schema.size if self.schema.kind == NGram else node.count + 2
        for start in range(-1, node.count + 2 - width):
            self.show(index, 0)
            self.atoms.push_back(OPEN)
            for j in range(start, start + width):
                if 0 <= j < node.count:
                    kid = self.context.forest.kids[node.first + j]
                    self.show(kid, self.schema.main if kid == head else self.schema.others)
                else:
                    self.atoms.push_back(0)
            self.atoms.push_back(CLOSE)
            self.emit(keep)
        return 0

    cdef int coordination(self, int index) except -1:
        cdef Node node = self.context.forest.nodes[index]
        cdef About* one
        cdef About* other
        cdef int j, depth, kid, difference
        cdef bint coordinated = False
        self.stack.clear()
        for j in range(node.first, node.first + node.count):
            kid = self.context.forest.kids[j]
            if self.context.about[kid].coordinator:
                coordinated |= not self.stack.empty()
            elif not self.context.about[kid].punctuation:
                self.stack.push_back(kid)
        for j in range(1, self.stack.size() if coordinated else 0):
            one, other = &self.context.about[self.stack[j - 1]], &self.context.about[self.stack[j]]
            for depth in range(SHAPE_DEPTHS if self.schema.kind == CoPar else 1):
                if self.schema.ancestors:
                    self.show(index, 0)
                if self.schema.kind == CoPar:
                    self.atoms.push_back(depth + 1)
                    self.atoms.push_back(1 + (one.shape[depth] == other.shape[depth]))
                else:
                    node = self.context.forest.nodes[self.stack[j]]
                    difference = node.end - node.start
                    node = self.context.forest.nodes[self.stack[j - 1]]
                    self.atoms.push_back(6 + max(-5, min(5, difference - node.end + node.start)))
                    self.atoms.push_back(1 + (j + 1 == <int>self.stack.size()))
                self.emit(1)
        return 0

    cdef int span(self, int index) except -1:
        """The schemata that see only a phrase's label and its place in the sentence."""
        cdef Node node = self.context.forest.nodes[index]
        cdef vector[int]* before = &self.context.chart.words_before
        cdef bint at_end = before[0][node.end] == before.back()
        cdef int bit, place
        if self.schema.kind == RightBranch:
            self.atoms.push_back(1 + (at_end and not self.context.about[index].punctuation))
            return self.emit(1)
        self.show(index, 0)
        if self.schema.kind == Heavy:
            self.atoms.push_back(binned(node.end - node.start))
            self.atoms.push_back(1 + at_end)
            self.atoms.push_back(1 + (node.end < self.context.forest.length and before[0][node.end + 1] == before[0][node.end]))
            return self.emit(1)
        for bit in range(4):  # Edges: the tokens before, first, last and after
            place = (node.start if bit < 2 else node.end) + bit % 2
            if self.schema.size >> bit & 1:
                self.atoms.push_back(self.context.tags[place] if self.schema.main == 1 else
                                     self.context.words[place] if self.schema.main == 2 else self.context.forms[place])
        return self.emit(1)

    cdef int neighbours(self, int root) except -1:
        cdef Node node
        cdef vector[uint64_t] tags
        cdef int i, j
        self.context.forest.walk(root, self.order)
        tags.assign(self.context.forest.length + 2 * max(self.schema.size, self.schema.others), 0)
        for i in self.order:
            if self.context.forest.nodes[i].count == 0:
                tags[self.context.forest.nodes[i].start + self.schema.size] = self.context.about[i].label
        for i in self.order:
            node = self.context.forest.nodes[i]
            if node.count:
                self.show(i, 0)
                self.atoms.push_back(binned(node.end - node.start))
                for j in range(self.schema.size):
                    self.atoms.push_back(tags[node.start + j])
                self.atoms.push_back(HEAD)
                for j in range(self.schema.others):
                    self.atoms.push_back(tags[node.end + self.schema.size + j])
                self.emit(1)
        return 0

    cdef int dependents(self, int index, int depth, bint whole_spine) except -1:
        """Chains of ``depth`` maximal projections, each a dependent of the one before."""
        cdef Node node = self.context.forest.nodes[index]
        cdef size_t keep = self.atoms.size()
        cdef int j, kid, head
        while node.count:
            head = self.context.about[index].head_child[self.schema.heads]
            for j in range(node.first, node.first + node.count):
                kid = self.context.forest.kids[j]
                if kid == head and (node.label != ROOT or self.schema.kind == Heads):
                    continue
                if self.schema.kind == HeadTree:
                    self.head_tree(kid)
                    continue
                if self.schema.kind == Heads:
                    self.show(index, 0)
                    self.atoms.push_back(1 + (self.context.forest.nodes[kid].start > self.context.forest.nodes[head].start))
                    self.show(kid, -self.schema.others if depth == 1 else -self.schema.main)
                else:
                    self.show(kid, self.schema.main if depth == 1 else self.schema.others)
                if depth == 1:
                    self.emit(keep)
                else:
                    self.dependents(kid, depth - 1, True)
                    self.atoms.resize(keep)
            if not whole_spine:
                break
            index, node = head, self.context.forest.nodes[head]
        return 0

    cdef int head_tree(self, int index) except -1:
        cdef Node node = self.context.forest.nodes[index]
        cdef int j, kid, head, steps = 0
        while node.count and steps < LONGEST_SPINE:
            head = self.context.about[index].head_child[self.schema.heads]
            self.show(index, 0)
            self.atoms.push_back(OPEN)
            for j in range(node.first, node.first + node.count):
                kid = self.context.forest.kids[j]
                self.atoms.push_back(<uint64_t>HEAD if kid == head else self.context.about[kid].label)
            self.atoms.push_back(CLOSE)
            index, node, steps = head, self.context.forest.nodes[head], steps + 1
        self.show(index, self.schema.main)
        return self.emit(1)

    cdef int ngram_trees(self, int index) except -1:
        """For each run of tokens whose lowest common ancestor this is, the fragment that joins them."""
        cdef Node node, top = self.context.forest.nodes[index]
        cdef int i, j, kid, start = top.start, end, border
        for i in range(top.first + 1, top.first + top.count):
            border = self.context.forest.nodes[self.context.forest.kids[i]].start
            for start in range(max(start, border - self.schema.size + 1), min(border, top.end - self.schema.size + 1)):
                end = start + self.schema.size
                self.stack.assign(1, index)
                while not self.stack.empty():
                    kid = self.stack.back()
                    self.stack.pop_back()
                    if kid < 0:
                        self.atoms.push_back(CLOSE)
                        continue
                    node = self.context.forest.nodes[kid]
                    if node.count == 0:
                        self.show(kid, self.schema.main if node.start == start else self.schema.others)
                        continue
                    self.show(kid, 0)
                    self.atoms.push_back(OPEN)
                    self.stack.push_back(-1)
                    for j in range(node.first + node.count - 1, node.first - 1, -1):
                        kid = self.context.forest.kids[j]
                        if self.context.forest.nodes[kid].start < end and self.context.forest.nodes[kid].end > start:
                            self.stack.push_back(kid)
                self.emit(1)
            start = border
        return 0
