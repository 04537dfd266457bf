"""Trees over one token sequence, with every repeated subtree stored once."""

cimport cython
from libc.math cimport NAN
from libc.string cimport memcmp, memcpy
from libcpp.string cimport string

from rankcombo.trees._table cimport hash_bytes

# Labels and tags are interned for the life of the process; words are not, so a stream stays flat in memory.
cdef Table symbol_ids
cdef vector[uint64_t] symbol_hashes
cdef vector[string] symbol_texts
cdef list names = []
SYMBOLS = names

cdef unsigned char FOLDED[256]  # letters in lower case, digits, and bytes beyond ASCII; 0 for the rest
FOLDED[:] = [byte if byte > 127 else ord(chr(byte).lower()) * chr(byte).isalnum() for byte in range(256)]


cdef int intern(const char* text, size_t size) except -1:
    cdef uint64_t key = hash_bytes(text, size)
    cdef int found = symbol_ids.get(key)
    if found >= 0:
        return found
    names.append(text[:size].decode())
    symbol_hashes.push_back(key)
    symbol_texts.push_back(string(text, size))
    return symbol_ids.setdefault(key, len(names) - 1)


cpdef int symbol(str name) except -1:
    """The number of a label in this process."""
    cdef bytes text = name.encode()
    return intern(text, len(text))


cdef uint64_t symbol_hash(int label) noexcept:
    """A key for a label that is the same in every process."""
    return symbol_hashes[label]


def key_of(str name):
    """What ``symbol_hash`` gives for a label, for any text."""
    cdef bytes text = name.encode()
    return hash_bytes(text, len(text))


for _name in (" root ", "_", "-NONE-"):
    symbol(_name)


@cython.final
cdef class Forest:
    """Children precede their parents in ``nodes``. Each tree hangs from a ``ROOT`` node of its own."""

    @property
    def size(self):
        return self.roots.size()

    @property
    def node_count(self):
        return self.nodes.size()

    @property
    def words(self):
        return self.text.decode().split(" ")

    cdef int walk(self, int root, vector[int]& order) except -1:
        """Fill ``order`` with the nodes below ``root``, parents first and left to right."""
        cdef vector[int] stack
        cdef Node* node = &self.nodes[root]
        cdef int i
        order.clear()
        order.reserve(3 * self.length)
        stack.reserve(64)
        while True:
            for i in range(node.first + node.count - 1, node.first - 1, -1):
                stack.push_back(self.kids[i])
            if stack.empty():
                return 0
            order.push_back(stack.back())
            node = &self.nodes[stack.back()]
            stack.pop_back()

    cdef int word_starts(self, vector[int]& starts) except -1:
        """Word ``i`` is ``text[starts[i]:starts[i + 1] - 1]``."""
        cdef const char* text = self.text
        cdef int i, found = 1, size = len(self.text)
        starts.assign(self.length + 1, 0)
        for i in range(size):
            starts[found] = i + 1
            found += text[i] == c' '
        starts[self.length] = size + 1
        return 0

    cdef int nest(self, vector[int]& tags, vector[Node]& phrases, Table* seen) except -1:
        """Add the tree whose phrases, which must nest, are listed parents first and left to right."""
        cdef vector[Node] stack
        cdef vector[int] done
        cdef Node top
        cdef size_t following = 0
        cdef int position, node
        stack.reserve(phrases.size() + 1)
        done.reserve(self.length)
        if self.nodes.empty():
            self.nodes.reserve(self.length + phrases.size() + 1)
            self.kids.reserve(self.length + phrases.size())
        stack.push_back(Node(ROOT, 0, self.length, 0, 0))
        for position in range(self.length):
            while following < phrases.size() and phrases[following].start == position:
                stack.push_back(phrases[following])
                stack.back().first = done.size()
                following += 1
            done.push_back(add_node(self, seen, tags[position], position, position + 1, NULL, 0))
            while not stack.empty() and stack.back().end == position + 1:
                top = stack.back()
                stack.pop_back()
                node = add_node(self, seen, top.label, top.start, top.end, &done[top.first], done.size() - top.first)
                done.resize(top.first)
                done.push_back(node)
        if not stack.empty() or following < phrases.size():
            raise ValueError("the brackets do not nest")
        self.roots.push_back(done[0])
        return 0

    @staticmethod
    def build(words, trees):
        """A forest from ``(tags, brackets, score)`` triples, laid out as ``tags()`` and ``brackets()`` give them."""
        cdef Forest forest = Forest.__new__(Forest)
        cdef vector[int] tag_ids
        cdef vector[Node] phrases
        cdef Table seen
        forest.text = " ".join(words).encode()
        forest.length = len(words)
        if forest.text.count(b" ") != forest.length - 1:
            raise ValueError("a tree needs words, and a word cannot hold a space")
        for tags, brackets, score in trees:
            if len(tags) != forest.length:
                raise ValueError("a tree needs one tag for each word")
            tag_ids = [symbol(tag) for tag in tags]
            phrases.clear()
            for label, start, end in brackets:
                phrases.push_back(Node(symbol(label), start, end, 0, 0))
            forest.nest(tag_ids, phrases, &seen)
            forest.scores.push_back(NAN if score is None else score)
        return forest

    def select(self, trees, scores):
        """A forest of these trees, in this order and with these scores."""
        cdef Forest forest = Forest.__new__(Forest)
        cdef vector[int] order, tags
        cdef vector[Node] phrases
        cdef Table seen
        cdef int i
        forest.text, forest.length = self.text, self.length
        for tree, score in zip(trees, scores):
            self.walk(self.roots.at(tree), order)
            tags.clear()
            phrases.clear()
            for i in order:
                if self.nodes[i].count:
                    phrases.push_back(self.nodes[i])
                else:
                    tags.push_back(self.nodes[i].label)
            forest.nest(tags, phrases, &seen)
            forest.scores.push_back(score)
        return forest

    def brackets(self, int tree=0):
        """One tree's ``(label, start, end)`` phrases, parents first and left to right."""
        cdef vector[int] order
        cdef int i
        self.walk(self.roots.at(tree), order)
        return [(names[self.nodes[i].label], self.nodes[i].start, self.nodes[i].end)
                for i in order if self.nodes[i].count]

    def tags(self, int tree=0):
        cdef vector[int] order
        cdef int i
        self.walk(self.roots.at(tree), order)
        return [names[self.nodes[i].label] for i in order if not self.nodes[i].count]

    def production_keys(self):
        """A key for each distinct phrase with its child phrases, over all the trees. Tags play no part."""
        cdef Node node, kid
        cdef uint64_t key
        cdef int j
        cdef set keys = set()
        for node in self.nodes:
            key = mix(mix(node.label, node.start), node.end)
            for j in range(node.first, node.first + node.count):
                kid = self.nodes[self.kids[j]]
                if kid.count:
                    key = mix(mix(mix(key, kid.label), kid.start), kid.end)
            if node.count:
                keys.add(key)
        return keys

    def write(self, int tree=0, root="TOP"):
        """One tree on one line, wrapped in ``root``; ``None`` leaves a single top phrase bare."""
        cdef vector[int] order, starts, ends
        cdef string out
        cdef const char* text = self.text
        cdef Node node
        cdef int i, j
        cdef bint wrapped = root is not None or self.nodes[self.roots.at(tree)].count > 1
        self.walk(self.roots.at(tree), order)
        self.word_starts(starts)
        if wrapped:
            out = b"(" + (root or "").encode()
            ends.push_back(self.length)
        out.reserve(len(self.text) + 8 * order.size())
        ends.reserve(order.size())
        for i in order:
            node = self.nodes[i]
            if not out.empty():
                out.push_back(c' ')
            out.push_back(c'(')
            out.append(symbol_texts[node.label])
            if node.count:
                ends.push_back(node.end)
                continue
            out.push_back(c' ')
            for j in range(starts[node.start], starts[node.end] - 1):
                if text[j] == c'(':
                    out.append(b"-LRB-")
                elif text[j] == c')':
                    out.append(b"-RRB-")
                else:
                    out.push_back(text[j])
            if out.back() == c'\\':  # nltk would take the bracket for escaped, and EVALB refuses a plain space
                out.append(b"\xc2\xa0")
            out.push_back(c')')
            while not ends.empty() and ends.back() == node.end:
                out.push_back(c')')
                ends.pop_back()
        return out.decode()

    cdef bytes spoken(self):
        """The text without the first tree's traces."""
        if self.known_spoken is not None:
            return self.known_spoken
        cdef const char* text = self.text
        cdef Py_ssize_t i, at = 0, run = 0, position = 0, size = len(self.text)  # a run of words follows each trace
        cdef string kept
        for i in range(self.roots[0]):  # the first tree's tokens come first, in order
            if self.nodes[i].label != TRACE or self.nodes[i].count or self.nodes[i].start < position:
                continue
            while position < self.nodes[i].start:
                position, at = position + (text[at] == c' '), at + 1
            kept.reserve(size)
            kept.append(text + run, at - run)
            while at < size and text[at] != c' ':
                at += 1
            run = at = at + 1
            position += 1
        if run:
            kept.append(text + run, size + 1 - run)  # with the NUL, so that every word has a byte after it
        self.known_spoken = kept.data()[:max(<Py_ssize_t>kept.size() - 1, 0)] if run else self.text
        return self.known_spoken

    cpdef uint64_t fingerprint(self) except? 0:
        """A key of the tokens that ignores traces, ASCII case and symbols, and escapes such as -LSB-.

        It is 0 if there is nothing but traces.
        """
        if self.known_fingerprint:
            return self.known_fingerprint
        cdef bytes spoken = self.spoken()
        cdef const unsigned char* text = spoken
        cdef uint64_t key = 0, word
        cdef Py_ssize_t start = 0, end, size = len(spoken)
        while start < size:
            word, end = 0, start
            while end < size and text[end] != c' ':
                word = word * (1 + 1099511628210ULL * (FOLDED[text[end]] > 0)) + FOLDED[text[end]]
                end += 1
            if end - start == 5 and text[start] == c'-' and text[start + 3] == c'B' and text[start + 4] == c'-':
                word = 0
            key, start = mix(key, word), end + 1
        self.known_fingerprint = key
        return key

    def __reduce__(self):
        cdef vector[Node] nodes = self.nodes
        cdef vector[int] labels
        cdef Table local
        cdef size_t i
        cdef int index
        for i in range(nodes.size()):
            index = local.setdefault(mix(0, nodes[i].label), labels.size())
            if index == <int>labels.size():
                labels.push_back(nodes[i].label)
            nodes[i].label = index
        return _restore, (
            self.text, self.length, [names[index] for index in labels], self.roots, self.scores,
            (<char*>nodes.data())[:nodes.size() * sizeof(Node)],
            (<char*>self.kids.data())[:self.kids.size() * sizeof(int)],
        )


def _restore(bytes text, int length, list labels, roots, scores, bytes nodes, bytes kids):
    cdef Forest forest = Forest.__new__(Forest)
    cdef vector[int] ids = [symbol(label) for label in labels]
    cdef size_t i
    forest.text, forest.length, forest.roots, forest.scores = text, length, roots, scores
    forest.nodes.resize(len(nodes) // sizeof(Node))
    memcpy(forest.nodes.data(), <char*>nodes, forest.nodes.size() * sizeof(Node))
    forest.kids.resize(len(kids) // sizeof(int))
    memcpy(forest.kids.data(), <char*>kids, forest.kids.size() * sizeof(int))
    for i in range(forest.nodes.size()):
        forest.nodes[i].label = ids.at(forest.nodes[i].label)
    return forest


cdef bint have_same_tokens(Forest one, Forest other) except -1:
    """Whether the fingerprints are equal and not 0, found quickly in the usual case that the words are the same."""
    return one.spoken() == other.spoken() != b"" or one.fingerprint() == other.fingerprint() != 0
