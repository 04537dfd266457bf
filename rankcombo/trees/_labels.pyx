"""What each label means under a treebank's conventions, and normalising trees by it."""

cimport cython
from libc.stdint cimport uint64_t
from libcpp.string cimport string

from rankcombo.trees._forest cimport NO_TAG, ROOT, TRACE, Node, add_node, symbol, symbol_hash
from rankcombo.trees._table cimport mix

from rankcombo.trees._forest import SYMBOLS

cdef list names = SYMBOLS


@cython.final
cdef class Labels:
    """Remembers what ``describe`` says of each symbol, as the fields of ``Meaning``."""

    def __init__(self, describe):
        self.describe = describe
        self.of.push_back(Meaning(ROOT, ROOT, ROOT, ROOT, True, False, False))

    cdef int sync(self) except -1:
        cdef size_t index
        cdef Meaning meaning
        while self.of.size() < <size_t>len(names):
            index = self.of.size()
            phrase, base, key, tag, wrapper, punctuation, placeholder = self.describe(names[index])
            meaning = Meaning(symbol(phrase), symbol(base), symbol(key), symbol(tag), wrapper, punctuation, placeholder)
            if self.of.size() == index:  # another thread may have run during describe()
                self.of.push_back(meaning)
        return 0

    cdef bint untagged(self, Forest forest) except -1:
        """Whether one placeholder stands for every tag."""
        cdef int tag = forest.nodes[0].label
        cdef Node node
        if not self.of[tag].placeholder:
            return False
        for node in forest.nodes:
            if node.count == 0 and node.label != tag:
                return False
        return not self.of[tag].punctuation or any([c.isalnum() for c in forest.text.decode()])

    cdef int innermost_wrapper(self, Forest forest, int root) except -1:
        cdef int kid
        while forest.nodes[root].count == 1:
            kid = forest.kids[forest.nodes[root].first]
            if forest.nodes[kid].count == 0 or not self.of[forest.nodes[kid].label].wrapper:
                break
            root = kid
        return root

    cpdef Forest clean(self, Forest forest):
        """The forest without traces or root wrappers, and with its labels as written; None if no word is left."""
        cdef Forest out = Forest.__new__(Forest)
        cdef string text
        cdef const char* old_text = forest.text
        cdef Node node
        cdef int i, j, top, label, start, end, count, size = forest.nodes.size()
        self.sync()
        cdef bint untagged = self.untagged(forest)

        self.position.assign(forest.length + 1, 1)
        self.position[0] = 0
        for node in forest.nodes:
            if node.count == 0 and node.label == TRACE:
                self.position[node.end] = 0
        for i in range(forest.length):
            self.position[i + 1] += self.position[i]
        out.length = self.position.back()
        if out.length == 0:
            return None
        if out.length == forest.length:
            out.text = forest.text
        else:
            forest.word_starts(self.starts)
            text.reserve(len(forest.text) + 1)
            for i in range(forest.length):
                if self.position[i + 1] > self.position[i]:
                    text.append(old_text + self.starts[i], self.starts[i + 1] - self.starts[i] - 1).push_back(c' ')
            text.pop_back()
            out.text = text

        self.root_at.assign(size, -1)
        self.moved.resize(size)
        for i in range(size):  # a node over every word may be a wrapper: -1 until it is known to lie below a root
            self.moved[i] = -(forest.nodes[i].end - forest.nodes[i].start == forest.length)
        for top in forest.roots:  # the innermost wrapper becomes the root, and those round it go
            top = self.innermost_wrapper(forest, top)
            out.roots.push_back(top)
            self.root_at[top] = 0
        for i in range(size - 1, -1, -1):
            if forest.nodes[i].count == 1 and (self.moved[i] == 0 or self.root_at[i] == 0):
                self.moved[forest.kids[forest.nodes[i].first]] = 0

        out.nodes.reserve(size)
        out.kids.reserve(forest.kids.size())
        self.kids.resize(forest.length + 1)
        for i in range(size):
            node = forest.nodes[i]
            start, end = self.position[node.start], self.position[node.end]
            if start == end:
                self.moved[i] = -1
            count = 0
            for j in range(node.first, node.first + node.count):
                self.kids[count] = self.moved[forest.kids[j]]
                count += self.kids[count] >= 0
            if self.root_at[i] == 0:
                self.root_at[i] = add_node(out, NULL, ROOT, start, end, self.kids.data(), count)
            if self.moved[i] == 0:
                if node.count:
                    label = self.of[node.label].phrase
                else:
                    label = NO_TAG if untagged else self.of[node.label].tag
                self.moved[i] = add_node(out, NULL, label, start, end, self.kids.data(), count)
        for i in range(out.roots.size()):
            out.roots[i] = self.root_at[out.roots[i]]
        out.scores = forest.scores
        return out

    def digest(self, Forest forest):
        """Keys of a clean forest's first tree and of all its trees: the same in every process, with any function tags."""
        cdef uint64_t first = 0, key = 0
        cdef Node node
        cdef int i, label
        self.sync()
        for i in range(forest.nodes.size()):
            node = forest.nodes[i]
            label = self.of[node.label].base if node.count else node.label
            key = mix(mix(key, symbol_hash(label)), <uint64_t>node.start << 32 | node.end)
            if node.count and i <= forest.roots[0]:
                first = mix(mix(first, symbol_hash(self.of[node.label].key)), <uint64_t>node.start << 32 | node.end)
        return first, key
