"""What the feature schemata need to know of each subtree, worked out once for all the trees that share it."""

cimport cython

from rankcombo.trees._forest cimport ROOT, Node, symbol, symbol_hash
from rankcombo.trees._table cimport mix

from rankcombo.trees import SYMBOLS


@cython.final
cdef class Context:
    """``find_heads(label, children)`` gives two child indices; ``spell(word)`` the keys of a word and its form."""

    def __init__(self, find_heads, spell, coordinators):
        self.find_heads, self.spell = find_heads, spell
        self.coordinators = [symbol(label) for label in coordinators]

    cdef int load(self, Chart chart, vector[int]& roots) except -1:
        cdef Forest forest = chart.forest
        cdef Node node
        cdef About* about
        cdef int i, j, kind, depth, heads, label, size = forest.nodes.size()
        self.chart, self.forest = chart, forest
        self.words.assign(forest.length + 2, 0)
        self.forms.assign(forest.length + 2, 0)
        self.tags.assign(forest.length + 2, 0)
        for i, word in enumerate(forest.words):
            self.words[i + 1], self.forms[i + 1] = self.spell(word)
            self.tags[i + 1] = symbol_hash(chart.tag[i])
        self.live.assign(size, False)
        for i in roots:
            if not 0 <= i < size or forest.nodes[i].count == 0:
                raise ValueError("not a root of this chart")
            self.live[i] = True
        for i in range(size - 1, -1, -1):
            if self.live[i]:
                for j in range(forest.nodes[i].first, forest.nodes[i].first + forest.nodes[i].count):
                    self.live[forest.kids[j]] = True

        self.about.resize(size)
        for i in range(size):
            if not self.live[i]:
                continue
            node, about = forest.nodes[i], &self.about[i]
            label = chart.labels.of[node.label].base if node.count else node.label
            about.label = about.shape[0] = symbol_hash(label)
            about.punctuation = chart.words_before[node.start] == chart.words_before[node.end]
            about.coordinator = False
            for j in self.coordinators:
                about.coordinator |= j == label
            for depth in range(1, SHAPE_DEPTHS):
                about.shape[depth] = about.label
                for j in range(node.first, node.first + node.count):
                    about.shape[depth] = mix(about.shape[depth], self.about[forest.kids[j]].shape[depth - 1])
            heads = self.heads_of(i) if node.count > 1 else 0
            for kind in range(2):
                j = forest.kids[node.first + (heads >> 15 * kind & 0x7FFF)] if node.count else -1
                about.head_child[kind] = j
                about.head_token[kind] = self.about[j].head_token[kind] if node.count else i
            self.find_looks(i)
        return 0

    cdef int find_looks(self, int index) except -1:
        cdef Node node = self.forest.nodes[index], child
        cdef About* about = &self.about[index]
        cdef About* kid
        cdef int j, k
        cdef uint64_t span = mix(mix(about.label, node.start), node.end), local = span, two = span, spines = span
        cdef uint64_t seams = about.label
        about.edge[0] = about.edge[1] = about.label if node.count else span
        for j in range(node.first, node.first + node.count):
            k = self.forest.kids[j]
            child, kid = self.forest.nodes[k], &self.about[k]
            local = mix(local, kid.look[SPAN] + (<uint64_t>kid.head_token[0] << 32 | kid.head_token[1]))
            two = mix(two, kid.look[LOCAL])
            if k != about.head_child[0] or k != about.head_child[1] or node.label == ROOT:
                spines = mix(spines, kid.spine)
            seams = mix(mix(seams, kid.edge[0] if child.start > node.start else 0), kid.edge[1] if child.end < node.end else 0)
            if child.start < node.start + LONGEST_NGRAM - 1:
                about.edge[0] = mix(about.edge[0], kid.edge[0] + min(child.end - child.start, <int>LONGEST_NGRAM))
            if child.end > node.end - LONGEST_NGRAM + 1:
                about.edge[1] = mix(about.edge[1], kid.edge[1] + min(child.end - child.start, <int>LONGEST_NGRAM))
        about.spine = local
        for j in range(2 if node.count else 0):
            about.spine = mix(about.spine, self.about[about.head_child[j]].spine)
        about.look[SPAN], about.look[LOCAL], about.look[TWO_LEVELS] = span, local, two
        about.look[SPINES], about.look[SEAMS], about.look[EVERYTHING] = mix(spines, local), seams, index
        return 0

    cdef int heads_of(self, int index) except -1:
        cdef Node node = self.forest.nodes[index]
        cdef int j, kid, heads = self.known_heads.get(self.about[index].shape[1])
        if heads >= 0:
            return heads
        children = []
        for j in range(node.first, node.first + node.count):
            kid = self.forest.nodes[self.forest.kids[j]].label
            children.append(SYMBOLS[self.chart.labels.of[kid].base if self.forest.nodes[self.forest.kids[j]].count else kid])
        lexical, functional = self.find_heads(SYMBOLS[self.chart.labels.of[node.label].base], children)
        self.known_count += 1
        if self.known_count % 200000 == 0:
            self.known_heads.reset(0)
        return self.known_heads.setdefault(self.about[index].shape[1], lexical | functional << 15)
