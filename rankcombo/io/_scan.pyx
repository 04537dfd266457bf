"""The bracket reader: the text of an n-best list in, forests out. It changes no word, label or bracket."""

cimport cython
from cpython.ref cimport Py_REFCNT
from libc.math cimport NAN
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.vector cimport vector

from rankcombo.trees._forest cimport NO_TAG, ROOT, TRACE, Forest, Node, intern, symbol
from rankcombo.trees._table cimport Table, eight_bytes, lowest_bit, mix

import re

from rankcombo.trees import SYMBOLS
from rankcombo.trees.conventions import LOOSE
from rankcombo.utils import limits

cpdef enum Fault:
    NONE = 0
    EMPTY = 1  # read, but for a node that covers no word, for which a forest has no place
    OPEN = 2  # this one and those below are not read
    BROKEN = 3
    TOO_BIG = 4
    OTHER_WORDS = 5  # internal: the tree belongs in a new forest

cdef int MAX_TOKENS = limits.TOKENS, MAX_NESTING = limits.NESTING, MAX_PHRASES = limits.PHRASES
cdef int LOOSE_TAG = symbol(LOOSE)
cdef list names = SYMBOLS
cdef object is_bracket_tag = re.compile(r".*[LR][RSC]B.*|PU.*|PAR.*|\$\(.*|[^\w]+").fullmatch

cdef struct Open:
    int label
    int start
    int base  # where its children start in Scanner.done
    int opening  # in the text
    int body

cdef struct Token:
    int offset  # of the word in Scanner.words
    int size
    int node  # the last node made for this word ...
    const char* source  # ... and the text it came from, which the next tree most likely repeats
    int source_size  # 0 if the word is a bracket, whose reading depends on the whole tree
    int latest  # of the phrases in Scanner.known that start here, or -1

cdef struct Known:  # a phrase that an earlier tree of the list has
    const char* source
    int source_size
    int node
    int earlier  # the one before it with the same start, or -1

cdef struct Place:
    int start
    int body
    int end

cdef struct Recent:  # a label of up to seven bytes
    uint64_t text  # with a 1 after its last byte
    int label

cdef Recent recent[1024]

cdef enum:
    SPARES = 4  # forests that may be filled again
    FEW_KIDS = 8  # so many are copied even for a node that has fewer
    MOST_TRIED = 4  # known phrases at one word
    LONGEST_KNOWN = 100  # bytes; a longer phrase is seldom repeated


cdef inline bint is_stop(unsigned char byte) noexcept:
    """Whether it ends a word or a label. The two brackets differ only in their last bit."""
    return (byte <= 32) | (byte | 1 == c')')


cdef inline void mark_stops(const char* text, Py_ssize_t size, unsigned char* stops) noexcept:
    """Set a bit for each such byte, and for the text's NUL. ``stops`` needs 16 bytes more than the text."""
    cdef Py_ssize_t i
    memcpy(stops, text, size + 1)
    for i in range((size // 16 + 1) * 16):  # the compiler takes 16 at a time
        stops[i] = is_stop(stops[i])
    for i in range(size // 8 + 1):  # the product has one bit of each byte in its highest byte
        stops[i] = eight_bytes(stops + 8 * i) * 0x0102040810204080ULL >> 56


cdef inline Py_ssize_t atom_end(const unsigned char* stops, Py_ssize_t i) noexcept:
    while not eight_bytes(stops + (i >> 3)) >> (i & 7):
        i += 56
    return i + lowest_bit(eight_bytes(stops + (i >> 3)) >> (i & 7))


cdef inline Py_ssize_t skip_space(const char* text, Py_ssize_t i, Py_ssize_t size) noexcept:
    while <unsigned char>text[i] <= 32 and i < size:
        i += 1
    return i


cdef inline bint starts_with(const char* text, int size, const char* bracket, int length) noexcept:
    if length < 8 or length > size:
        return 0 < length <= size and text[1] == bracket[1] and not memcmp(text, bracket, length)
    return not (memcmp(text + length - 8, bracket + length - 8, 8) or memcmp(text, bracket, 8)
                or (length > 16 and memcmp(text + 8, bracket + 8, length - 16)))  # a fixed size needs no call


cdef inline int label_at(const char* text, Py_ssize_t start, Py_ssize_t end, Py_ssize_t size) except -1:
    cdef uint64_t key, mark
    cdef Recent* slot
    if end - start >= 8 or start + 8 > size:
        return intern(text + start, end - start)
    mark = 1ULL << 8 * (end - start)
    key = eight_bytes(text + start) & (mark - 1) | mark
    slot = &recent[key * 0x9E3779B97F4A7C15ULL >> 54]
    if slot.text != key:
        slot[0] = Recent(key, intern(text + start, end - start))
    return slot.label


cdef bint is_empty_node(str label, bytes before, bytes inside, bytes after) except -1:
    """Whether a bracket with no children is meant as a node. In "(NN f(X))" and "(LS (A))" it is part of a word."""
    if inside.rstrip().endswith(b")"):  # it held only such nodes
        return True
    if not label or is_bracket_tag(label):
        return False
    is_apart = re.match(rb"[\s()]*$", before[len(before) - 1:] + after[:1])
    has_sibling = before.rstrip().endswith(b")") or after.lstrip().startswith(b"(")
    return inside != inside.rstrip() or bool(label.isupper() and is_apart and has_sibling)


@cython.final
cdef class Scanner:
    """Its vectors are scratch space, which only grows. Each is given room before a tree is read, and has a count."""

    cdef bint labelled  # if not, every atom is a word
    cdef bytes escapes  # a table for the bytes of words, in a text that we wrote ourselves
    cdef vector[Node] nodes  # this and the next three are the forest so far
    cdef vector[int] kids, roots
    cdef vector[double] scores
    cdef vector[char] words  # each with a space after it
    cdef vector[unsigned char] stops
    cdef vector[Token] tokens
    cdef vector[Open] stack
    cdef vector[int] done  # the nodes that wait for their parent
    cdef Py_ssize_t node_count, kid_count, word_bytes, token_count, depth, done_count, position
    cdef bint shares  # whether there are several trees, in which equal nodes are one
    cdef Table seen
    cdef vector[Known] known
    cdef bint literal  # whether a bracket was taken for a word in the current tree
    cdef bint has_traces  # in the forest's first tree
    cdef bint keeps_places
    cdef list given  # the last forests
    cdef int turn
    cdef vector[Place] places

    def __init__(self, labelled=True, escapes=None):
        self.labelled, self.escapes = labelled, escapes
        self.given = [None] * SPARES

    def scan(self, list texts, list scores):
        """A forest for each run of trees with the same words; and any ``(index, Fault)`` pairs, or None."""
        cdef tuple forests = ()
        cdef list faults = None
        cdef bytes text
        cdef int nodes, kids, fault, index = 0, count = len(texts)
        self.shares = count > 1
        self.begin(count)
        while index < count:
            text = texts[index]
            nodes, kids = self.node_count, self.kid_count
            if self.shares:  # given a constant, the compiler leaves the sharing out for a lone tree
                fault = self.tree(True, text, len(text), True)
            else:
                fault = self.tree(False, text, len(text), True)
            if self.literal and fault == Fault.BROKEN:  # "(_SP ))" may be an empty node that ends its phrase
                forests += self.cut_back(nodes, kids)
                nodes = kids = 0
                fault = self.tree(self.shares, text, len(text), False)
            if fault < Fault.OPEN:
                self.scores.push_back(NAN if scores is None else scores[index])
            else:
                forests += self.cut_back(nodes, kids)
                if fault == Fault.OTHER_WORDS:
                    continue
            if fault:
                faults = faults or []
                faults.append((index, fault))
            index += 1
        return forests + self.finish() if forests else self.finish(), faults

    def offsets(self, bytes text):
        """The start, the start of the content, and the end of each bracket and word. A word's first two are equal."""
        self.keeps_places = True
        self.scan([text], None)
        self.keeps_places = False
        return sorted([(place.start, place.body, place.end) for place in self.places])

    cdef tuple cut_back(self, int nodes, int kids):
        """Finish the forest as it was before the current tree, and start another."""
        self.node_count, self.kid_count = nodes, kids
        forests = self.finish()
        self.begin(1)
        return forests

    cdef int begin(self, int count) except -1:
        self.node_count = self.kid_count = self.word_bytes = self.token_count = 0
        self.has_traces = False
        self.roots.clear()
        self.scores.clear()
        if self.shares:
            self.known.clear()
            self.seen.reset(min(count * 16, 1024))
        return 0

    cdef Forest spare_forest(self):
        """A new forest; or, as ``zip`` does with its tuple, an earlier one that nobody else holds any longer."""
        self.turn = (self.turn + 1) % SPARES
        cdef Forest forest = self.given[self.turn]
        if forest is None or Py_REFCNT(forest) > 2:  # the list and this variable
            forest = self.given[self.turn] = Forest.__new__(Forest)
        return forest

    cdef tuple finish(self):
        if self.roots.empty():
            return ()
        cdef Forest forest = self.spare_forest()
        forest.nodes.assign(self.nodes.begin(), self.nodes.begin() + self.node_count)
        forest.kids.assign(self.kids.begin(), self.kids.begin() + self.kid_count)
        forest.roots = self.roots
        forest.scores = self.scores
        forest.text, forest.length = self.words.data()[:self.word_bytes - 1], self.token_count
        if self.escapes is not None:
            forest.text = forest.text.translate(self.escapes)
        forest.known_fingerprint, forest.known_spoken = 0, None if self.has_traces else forest.text
        return (forest,)

    cdef int make_room(self, int size) except -1:
        """For a tree of so many bytes. Each of its nodes takes at least one, and is within the limits."""
        cdef size_t most = min(size, MAX_TOKENS + MAX_PHRASES) + 2 + FEW_KIDS
        if self.words.size() < <size_t>size + 17:
            self.words.resize(size + 17)
            self.stops.resize(size + 17)
            self.tokens.resize(min(size, MAX_TOKENS))
            self.stack.resize(min(size, MAX_NESTING) + 2)
            self.done.resize(most)
        if self.nodes.size() < self.node_count + most:
            self.nodes.resize(2 * self.node_count + most)
        if self.kids.size() < self.kid_count + most:
            self.kids.resize(2 * self.kid_count + most)
        return 0

    cdef inline int node(self, bint shares, int label, int start, int end, const int* kids, int count) except -1:
        """Add a node and return its index; or, among several trees, that of an equal node if there is one."""
        cdef int i, index = self.node_count
        cdef uint64_t key
        if shares:
            key = mix(label, start)
            for i in range(count):
                key = mix(key, kids[i])
            index = self.seen.setdefault(key, index)
            if index != self.node_count:
                return index
        self.nodes[index] = Node(label, start, end, self.kid_count, count)
        if count > FEW_KIDS:
            memcpy(&self.kids[self.kid_count], kids, count * sizeof(int))
        elif count:  # a fixed size needs no call
            memcpy(&self.kids[self.kid_count], kids, FEW_KIDS * sizeof(int))
        self.node_count, self.kid_count = index + 1, self.kid_count + count
        return index

    cdef inline void hand_up(self, int node) noexcept:
        self.done[self.done_count] = node
        self.done_count += 1

    cdef inline int token(self, bint shares, int tag, const char* text, Py_ssize_t limit, Py_ssize_t start,
                          Py_ssize_t end, int opening, int closed) except -1:
        """The word from ``start`` to ``end``, in the bracket from ``opening`` to ``closed`` if it has one."""
        cdef Py_ssize_t node, position = self.position, size = end - start
        cdef Token* token = self.tokens.data() + position
        cdef char* word
        if not shares or self.roots.empty():
            if position >= MAX_TOKENS:
                return Fault.TOO_BIG
            word = &self.words[self.word_bytes]
            if shares:
                token.offset, token.size, token.latest = self.word_bytes, size, -1
            self.word_bytes, self.token_count = self.word_bytes + size + 1, position + 1
            if size <= 16 <= limit - start:  # a fixed size needs no call
                memcpy(word, text + start, 16)
            else:
                memcpy(word, text + start, size)
            word[size] = c' '
            self.has_traces |= tag == TRACE
        elif position >= self.token_count or token.size != size or memcmp(&self.words[token.offset], text + start, size):
            return Fault.OTHER_WORDS
        node = self.node(shares, tag, position, position + 1, NULL, 0)
        if shares:
            token.node, token.source = node, text + opening
            token.source_size = (closed - opening) * (not is_stop(text[start]))
        self.hand_up(node)
        self.position = position + 1
        if self.keeps_places:
            self.places.push_back(Place(start, start, end))
            if closed:
                self.places.push_back(Place(opening, start, closed))
        return Fault.NONE

    cdef inline int repeated(self, const char* text, int size) noexcept:
        """If the text starts with a word or phrase that an earlier tree has here, take it and return its size."""
        cdef Token* token = &self.tokens[self.position]
        cdef Known* phrase
        cdef int tried, at = token.latest
        if starts_with(text, size, token.source, token.source_size):
            self.hand_up(token.node)
            self.position += 1
            return token.source_size
        for tried in range(MOST_TRIED if self.depth + LONGEST_KNOWN < MAX_NESTING else 0):
            if at < 0:
                break
            phrase = &self.known[at]
            if starts_with(text, size, phrase.source, phrase.source_size):
                self.hand_up(phrase.node)
                self.position = self.nodes[phrase.node].end
                return phrase.source_size
            at = phrase.earlier
        return 0

    cdef inline int close(self, bint shares, int end, const char* text, bint may_repeat) except -1:
        cdef Open* top = &self.stack[self.depth]
        cdef int node, count = self.done_count - top.base
        self.depth -= 1
        if count:
            node = self.node(shares, top.label, top.start, self.position, &self.done[top.base], count)
            self.done_count = top.base
            self.hand_up(node)
            if may_repeat and end - top.opening < LONGEST_KNOWN:
                self.known.push_back(Known(text + top.opening, end - top.opening, node, self.tokens[top.start].latest))
                self.tokens[top.start].latest = self.known.size() - 1
            if self.keeps_places and end:
                self.places.push_back(Place(top.opening, top.body, end))
        return 0

    cdef bint is_empty_node_at(self, const char* text, int size, int closing) except -1:
        cdef Open top = self.stack[self.depth]
        return is_empty_node(names[top.label], text[max(top.opening - 80, 0):top.opening],
                             text[max(top.opening, closing - 80):closing], text[closing + 1:min(closing + 80, size)])

    cdef inline int tree(self, bint shares, const char* text, Py_ssize_t size, bint any_tag) except -1:
        """Read one tree. With ``any_tag`` a bracket can be a word under any tag, not only under one for brackets."""
        cdef Py_ssize_t i = 0, j, opening, end
        cdef int label, stop, fault = Fault.NONE, phrases = 0
        self.make_room(size)
        self.literal, self.position, self.depth, self.done_count = False, 0, 0, 0
        self.stack[0] = Open(ROOT, 0, 0, 0, 0)
        self.places.clear()
        stops = self.stops.data()
        mark_stops(text, size, stops)
        while i < size:
            if text[i] != c'(':
                if <unsigned char>text[i] <= 32:
                    i += 1
                elif self.depth == 0:
                    return Fault.BROKEN
                elif text[i] == c')':
                    if self.stack[self.depth].base == self.done_count:
                        if not self.is_empty_node_at(text, size, i):
                            return Fault.BROKEN
                        fault = Fault.EMPTY
                    self.close(shares, i + 1, text, shares and not (self.literal or fault))
                    i += 1
                else:  # a word with no bracket of its own
                    end = atom_end(stops, i)
                    stop = self.token(shares, LOOSE_TAG if self.labelled else NO_TAG, text, size, i, end, 0, 0)
                    if stop:
                        return stop
                    i = end
                continue

            if shares and self.position < self.token_count:
                end = self.repeated(text + i, size - i)
                if end:
                    i += end
                    continue

            opening = i
            end = i = skip_space(text, i + 1, size)
            if self.labelled:
                end = atom_end(stops, i)
                if text[end] == c'(' and end == i + 1 and text[i] == c'$':  # a German tag, such as $( or $(--
                    end = atom_end(stops, end + 1)
            label = label_at(text, i, end, size)
            j = skip_space(text, end, size)

            if i < end < j < size:
                if text[j] != c'(' and text[j] != c')':
                    end = atom_end(stops, j)
                # A bracket is itself the word in "(-LRB- ()" and "(-RRB- ))", but not in "(TOP ())".
                elif text[j + 1] == c')' and (any_tag or text[j] == c'(' or is_bracket_tag(names[label])):
                    if self.depth == 0:
                        return Fault.BROKEN
                    end, self.literal = j + 1, True
                i = skip_space(text, end, size) if end > j else j
                if end > j and text[i] == c')':
                    i += 1
                    if <unsigned char>text[end - 1] == 0xA0 and end - j > 2 and not memcmp(text + end - 3, b"\\\xc2\xa0", 3):
                        end -= 2  # we write a no-break space between a backslash and its bracket
                    stop = self.token(shares, label, text, size, j, end, opening, i)
                    if stop:
                        return stop
                    continue
            i = j
            phrases += 1
            if self.depth >= MAX_NESTING or phrases > MAX_PHRASES:
                return Fault.TOO_BIG
            self.depth += 1
            self.stack[self.depth] = Open(label, self.position, self.done_count, opening, j)

        if self.position == 0 or (self.depth and (self.literal or fault)):  # then a bracket was misread
            return Fault.BROKEN
        if self.depth:
            return Fault.OPEN
        if self.position != self.token_count:
            return Fault.OTHER_WORDS
        self.close(shares, 0, text, False)
        self.roots.push_back(self.done[0])
        return fault
