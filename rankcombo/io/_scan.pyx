"""The bracket scanner: the text of an n-best list in, forests out."""

cimport cython
from libc.math cimport NAN
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.string cimport string
from libcpp.vector cimport vector

from rankcombo.trees._forest cimport NO_TAG, ROOT, TRACE, Forest, Node, add_node, intern, symbol
from rankcombo.trees._table cimport Table

import re
import sys

from rankcombo.trees import SYMBOLS
from rankcombo.trees.conventions import ANONYMOUS
from rankcombo.trees.mend import may_need_mending
from rankcombo.utils import limits

cpdef enum Fault:
    NONE = 0
    SPACED = 1  # read: several words under one tag became one token
    LOOSE = 2  # read: a word beside a phrase got no tag
    OPEN = 3  # read: the brackets left open were closed
    BROKEN = 4  # not read
    TOO_BIG = 5  # not read
    OTHER_WORDS = 6  # internal: the tree belongs in a new forest

cdef int MAX_TOKENS = limits.TOKENS, MAX_NESTING = limits.NESTING, MAX_PHRASES = limits.PHRASES
cdef int NO_LABEL = symbol(""), UNNAMED = symbol(ANONYMOUS), NUMERAL = symbol("CD"), SIGN = symbol("SYM")

cdef list names = SYMBOLS
cdef vector[char] suspect_labels  # what may_need_mending says of each symbol
cdef object is_bracket_tag = re.compile(r".*[LR][RSC]B.*|PU.*|PAR.*|[^\w]+").fullmatch

cdef bint IN_ATOM[256]
IN_ATOM[:] = [byte > 32 and byte not in b"()" for byte in range(256)]

cdef struct Open:
    int label
    int start
    int base  # where its children start in Scanner.done

cdef enum:
    RECENT_BITS = 10

cdef struct Recent:  # a label of up to seven bytes
    uint64_t text  # with a 1 after its last byte
    int label
    bint suspect

cdef Recent recent[1 << RECENT_BITS]

cdef struct Token:
    int offset  # of the word in Scanner.words
    int size
    int node  # the last node made for this word ...
    const char* source  # ... and the text it came from, which the next tree most likely repeats
    int source_size


cdef inline bint is_space(char c) noexcept:
    return <unsigned char>c <= 32


cdef bint LOW_BYTE_FIRST = sys.byteorder == "little"


cdef inline int atom_end(const char* text, int i) noexcept:
    """Python ends every bytes object with a NUL, which stops the loop at the latest."""
    while IN_ATOM[<unsigned char>text[i]]:
        i += 1
    return i


cdef inline int quick_atom_end(const char* text, int i, int size) noexcept:
    """The same, eight bytes at a time: every byte that ends an atom is below "*". This spares mispredicted jumps."""
    cdef uint64_t ONES = 0x0101010101010101ULL, eight, low
    while LOW_BYTE_FIRST and i + 8 <= size:
        memcpy(&eight, text + i, 8)
        low = (eight - ONES * c'*') & ~eight & (ONES << 7)
        if low:
            i += ((((low & -low) >> 7) * 0x0001020304050607ULL) >> 56)  # the place of the first such byte
            break
        i += 8
    return atom_end(text, i)


cdef inline int skip_space(const char* text, int i, int size) noexcept:
    while i < size and is_space(text[i]):
        i += 1
    return i


cdef inline int skip_back(const char* text, int i) noexcept:
    """The last byte before ``i`` that is not a space."""
    i -= 1
    while i > 0 and is_space(text[i]):
        i -= 1
    return i


cdef int judge_new_labels() except -1:
    cdef size_t i
    cdef bint verdict
    while suspect_labels.size() < <size_t>len(names):
        i = suspect_labels.size()
        verdict = may_need_mending(names[i])
        if suspect_labels.size() == i:  # another thread may have run meanwhile
            suspect_labels.push_back(verdict)
    return 0


cdef inline bint is_suspect_label(int label) except -1:
    if <size_t>label >= suspect_labels.size():
        judge_new_labels()
    return suspect_labels[label]


cdef inline bint is_suspect_word(const char* word, int size, int tag) noexcept:
    if word[0] == c'*':
        return tag != TRACE and (size > 1 or tag != SIGN)
    return word[0] == c'0' and size == 1 and tag != TRACE and tag != NUMERAL


def is_suspect(Forest forest not None):
    """A quick test that is true of every forest that ``mend`` would change, and of few others."""
    cdef const char* text = forest.text
    cdef vector[int] starts
    cdef Node node
    forest.word_starts(starts)
    for node in forest.nodes:
        if is_suspect_label(node.label) or (node.count == 0 and is_suspect_word(
                text + starts[node.start], starts[node.end] - starts[node.start] - 1, node.label)):
            return True
    return False


@cython.final
cdef class Scanner:
    """Holds scratch space that is reused from one sentence to the next."""

    cdef Forest forest
    cdef Table seen
    cdef Table* sharing
    cdef string words, joined
    cdef vector[Token] tokens
    cdef vector[Open] stack
    cdef vector[int] done
    cdef int position
    cdef bint literal  # whether a bracket was taken for a word in the current tree
    cdef readonly bint suspect  # whether the last scan met a label or a word that is_suspect looks for

    def scan(self, list texts, list scores, bint bare):
        """Return a forest for each run of trees with the same words, and ``(index, Fault)`` pairs.

        With ``bare``, the trees have no tags, and every bracket is a phrase.
        """
        cdef list forests = [], faults = []
        cdef bytes text
        cdef size_t nodes, kids
        cdef int fault, index = 0, count = len(texts)
        self.sharing = &self.seen if count > 1 else NULL
        self.suspect = False
        self.begin(count)
        while index < count:
            text = texts[index]
            nodes, kids = self.forest.nodes.size(), self.forest.kids.size()
            fault = self.tree(text, len(text), bare, True)
            if self.literal and fault == Fault.BROKEN:  # "(_SP ))" may be an empty node that ends its phrase
                self.discard(nodes, kids, forests)
                nodes = kids = 0
                fault = self.tree(text, len(text), bare, False)
            if fault < Fault.BROKEN:
                self.forest.scores.push_back(NAN if scores is None else scores[index])
            else:
                self.discard(nodes, kids, forests)
                if fault == Fault.OTHER_WORDS:
                    continue
            if fault:
                faults.append((index, fault))
            index += 1
        self.finish(forests)
        return tuple(forests), faults

    def scan_simple(self, lines, int most, tuple failures):
        """Take ``(number, line)`` pairs for as long as each is one faultless tree and nothing else.

        Return their ``(number, answer)``, and the pair that ended the run, if one did.
        """
        cdef list entries = []
        cdef bytes line
        cdef const char* text
        self.sharing = NULL
        for pair in lines:
            line = (<tuple>pair)[1]
            text, self.suspect = line, False
            self.begin(1)
            if (text[0] != c'(' or self.tree(text, len(line), False, True) or self.suspect or self.literal
                    or self.forest.nodes.back().count != 1 or self.forest.nodes[self.forest.nodes.size() - 2].count == 0
                    or (failures and line.startswith(failures))):
                return entries, pair
            self.forest.scores.push_back(NAN)
            self.seal()
            entries.append(((<tuple>pair)[0], (self.forest,)))
            if len(entries) == most:
                break
        return entries, None

    cdef inline int label_at(self, const char* text, int start, int end, int size) except -1:
        cdef uint64_t key, mark
        cdef Recent* slot
        cdef bint suspect
        cdef int label
        if not (LOW_BYTE_FIRST and end - start < 8 and start + 8 <= size):
            label = intern(text + start, end - start)
            self.suspect |= is_suspect_label(label)
            return label
        memcpy(&key, text + start, 8)
        mark = 1ULL << 8 * (end - start)
        key = key & (mark - 1) | mark
        slot = &recent[key * 0x9E3779B97F4A7C15ULL >> 64 - RECENT_BITS]
        if slot.text != key:
            label = intern(text + start, end - start)
            suspect = is_suspect_label(label)
            slot[0] = Recent(key, label, suspect)
        self.suspect |= slot.suspect
        return slot.label

    cdef inline int seal(self) except -1:
        self.forest.text = self.words.data()[:self.words.size() - 1]
        self.forest.length = self.tokens.size()
        return 0

    cdef int discard(self, size_t nodes, size_t kids, list forests) except -1:
        """Cut the forest back to its size before the current tree, and start another."""
        self.forest.nodes.resize(nodes)
        self.forest.kids.resize(kids)
        self.finish(forests)
        return self.begin(1)

    cdef int begin(self, int count) except -1:
        self.forest = Forest.__new__(Forest)
        self.forest.nodes.reserve(96)
        self.forest.kids.reserve(96)
        self.words.clear()
        self.tokens.clear()
        if self.sharing != NULL:
            self.seen.reset(min(count * 16, 1024))
        return 0

    cdef int finish(self, list forests) except -1:
        if not self.forest.roots.empty():
            self.seal()
            if self.sharing != NULL:
                self.forest.nodes.shrink_to_fit()
                self.forest.kids.shrink_to_fit()
            forests.append(self.forest)
        return 0

    cdef int token(self, int tag, const char* word, int size, const char* source, int source_size) except -1:
        cdef Token* token
        if self.forest.roots.empty():
            if self.position >= MAX_TOKENS:
                return Fault.TOO_BIG
            self.tokens.push_back(Token(self.words.size(), size, 0, NULL, 0))
            self.words.append(word, size).push_back(c' ')
            token = &self.tokens.back()
        elif self.position >= <int>self.tokens.size():
            return Fault.OTHER_WORDS
        else:
            token = &self.tokens[self.position]
            if token.size != size or memcmp(&self.words[token.offset], word, size):
                return Fault.OTHER_WORDS
        self.suspect |= is_suspect_word(word, size, tag)
        token.node = add_node(self.forest, self.sharing, tag, self.position, self.position + 1, NULL, 0)
        token.source, token.source_size = source, source_size
        self.done.push_back(token.node)
        self.position += 1
        return Fault.NONE

    cdef inline int close(self) except -1:
        """Finish the innermost open phrase, or drop it if it is empty."""
        cdef Open top = self.stack.back()
        cdef int node, count = self.done.size() - top.base
        self.stack.pop_back()
        if count:
            node = add_node(self.forest, self.sharing, top.label, top.start, self.position, &self.done[top.base], count)
            self.done.resize(top.base)
            self.done.push_back(node)
        return 0

    cdef bint may_be_empty(self, const char* text, int i, int size, bint bare) except -1:
        """Whether the phrase with no children that ends at ``i`` is a node with no word, and not a stray bracket."""
        cdef str label = names[self.stack.back().label]
        if text[skip_back(text, i)] == c')':  # it held only such nodes
            return True
        if not label or is_bracket_tag(label):
            return False
        if is_space(text[i - 1]):
            return True
        # "(NP)" beside other nodes, but not the words in "(NN f(X))" and "(LS (A))"
        cdef int opening = i - len(label.encode()) - 1
        return (not bare and label.isupper() and opening > 0 and not IN_ATOM[<unsigned char>text[opening - 1]]
                and not IN_ATOM[<unsigned char>text[i + 1]]
                and (text[skip_back(text, opening)] == c')' or text[skip_space(text, i + 1, size)] == c'('))

    cdef void name_top(self) noexcept:
        """In a tree with no labels, the bracket that holds the sentence is a phrase and not a wrapper."""
        cdef Node* node = &self.forest.nodes[self.done[0]]
        while node.count == 1 and self.forest.nodes[self.forest.kids[node.first]].count:
            node = &self.forest.nodes[self.forest.kids[node.first]]
        if node.label == NO_LABEL:
            node.label = UNNAMED

    cdef int tree(self, const char* text, int size, bint bare, bint any_tag) except -1:
        """Read one tree. With ``any_tag`` a bracket can be a word under any tag, not only under one for brackets."""
        cdef int i = 0, j, opening, label, end, stop, fault = Fault.NONE, phrases = 0
        cdef Token* token
        cdef bint labelled = False, emptied = False
        self.literal = False
        self.position = 0
        self.done.clear()
        self.stack.clear()
        self.stack.push_back(Open(ROOT, 0, 0))
        while i < size:
            if is_space(text[i]):
                i += 1
                continue
            if text[i] == c')':
                if self.stack.size() == 1:
                    return Fault.BROKEN
                if self.stack.back().base == <int>self.done.size():
                    if not self.may_be_empty(text, i, size, bare):
                        return Fault.BROKEN
                    emptied = self.suspect = True
                self.close()
                i += 1
                continue
            if text[i] != c'(':  # a word with no tag of its own
                if self.stack.size() == 1:
                    return Fault.BROKEN
                end = atom_end(text, i)
                stop = self.token(NO_TAG, text + i, end - i, NULL, 0)
                if stop:
                    return stop
                i = end
                if not bare:
                    fault = max(fault, <int>Fault.LOOSE)
                continue

            if self.position < <int>self.tokens.size():
                token = &self.tokens[self.position]
                if (0 < token.source_size <= size - i and text[i + token.source_size - 1] == c')'
                        and text[i + 1] == token.source[1] and not memcmp(text + i, token.source, token.source_size)):
                    self.done.push_back(token.node)
                    self.position += 1
                    i += token.source_size
                    continue

            opening = i
            i = i + 1 if bare else skip_space(text, i + 1, size)
            end = quick_atom_end(text, i, size)
            if end == i + 1 and text[i] == c'$' and end + 1 < size and text[end] == c'(' and is_space(text[end + 1]):
                end += 1  # the German tag $(
            label = self.label_at(text, i, end, size)
            j = skip_space(text, end, size)

            if not bare and i < end < j < size:
                # A bracket is itself the word in "(-LRB- ()" and "(-RRB- ))", but not in "(TOP ())".
                if ((text[j] == c'(' or text[j] == c')') and j + 1 < size and text[j + 1] == c')'
                        and (any_tag or text[j] == c'(' or is_bracket_tag(names[label]))):
                    if self.stack.size() == 1:
                        return Fault.BROKEN
                    end, self.literal = j + 1, True
                else:
                    end = quick_atom_end(text, j, size)
                i = skip_space(text, end, size)
                if end > j and i < size and text[i] == c')':
                    stop = self.token(label, text + j, end - j, text + opening, i + 1 - opening)
                    if stop:
                        return stop
                    i += 1
                    continue
                if end > j:
                    self.joined.assign(text + j, end - j)
                    while atom_end(text, i) > i:
                        end = atom_end(text, i)
                        self.joined.append(b"\xc2\xa0").append(text + i, end - i)
                        i = skip_space(text, end, size)
                    if i == size or text[i] == c')':
                        stop = self.token(label, self.joined.data(), self.joined.size(), NULL, 0)
                        if stop:
                            return stop
                        fault = max(fault, <int>(Fault.OPEN if i == size else Fault.SPACED))
                        i += 1
                        continue
            i = j
            phrases += 1
            labelled |= label != NO_LABEL
            if <int>self.stack.size() > MAX_NESTING or phrases > MAX_PHRASES:
                return Fault.TOO_BIG
            self.stack.push_back(Open(label, self.position, self.done.size()))

        if self.position == 0 or ((self.literal or emptied) and self.stack.size() > 1):  # then a bracket was misread
            return Fault.BROKEN
        if self.position != <int>self.tokens.size():
            return Fault.OTHER_WORDS
        if self.stack.size() > 1:
            fault = Fault.OPEN
        while not self.stack.empty():
            self.close()
        if bare and not labelled:
            self.name_top()
        self.forest.roots.push_back(self.done[0])
        return fault
