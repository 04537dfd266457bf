"""The bracket reader: the text of an n-best list in, forests out. It changes no word, label or bracket."""

cimport cython
from libc.math cimport NAN
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.vector cimport vector

from rankcombo.trees._forest cimport NO_TAG, ROOT, Forest, add_node, intern, symbol
from rankcombo.trees._table cimport Table

import re
import sys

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
cdef bint LOW_BYTE_FIRST = sys.byteorder == "little"
cdef bint IN_ATOM[256]
IN_ATOM[:] = [byte > 32 and byte not in b"()" for byte in range(256)]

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
    int source_size
    int latest  # of the phrases in Scanner.known that start here, or -1

cdef struct Known:  # a phrase that an earlier tree of the list has
    const char* source
    int source_size
    int node
    int earlier  # the one before it with the same start, or -1

cdef struct Recent:  # a label of up to seven bytes
    uint64_t text  # with a 1 after its last byte
    int label

cdef Recent recent[1024]
cdef int MOST_TRIED = 4, LONGEST_KNOWN = 100  # phrases at one word, and bytes; a longer one is seldom repeated


cdef inline int atom_end(const char* text, int i, int size) noexcept:
    """Eight bytes at a time, since every byte that ends an atom is below "*". The text's NUL stops it at the latest."""
    cdef uint64_t ONES = 0x0101010101010101ULL, eight, low
    while LOW_BYTE_FIRST and i + 8 <= size:
        memcpy(&eight, text + i, 8)
        low = (eight - ONES * c'*') & ~eight & (ONES << 7)
        if low:
            i += ((((low & -low) >> 7) * 0x0001020304050607ULL) >> 56)  # the place of the first such byte
            break
        i += 8
    while IN_ATOM[<unsigned char>text[i]]:
        i += 1
    return i


cdef inline int skip_space(const char* text, int i, int size) noexcept:
    while i < size and <unsigned char>text[i] <= 32:
        i += 1
    return i


cdef inline bint starts_with(const char* text, int size, const char* bracket, int length) noexcept:
    if length < 8 or length > size:
        return 0 < length <= size and text[1] == bracket[1] and not memcmp(text, bracket, length)
    return not (memcmp(text + length - 8, bracket + length - 8, 8) or memcmp(text, bracket, 8)
                or (length > 16 and memcmp(text + 8, bracket + 8, length - 16)))  # a fixed size needs no call


cdef inline int label_at(const char* text, int start, int end, int size) except -1:
    cdef uint64_t key, mark
    cdef Recent* slot
    if not (LOW_BYTE_FIRST and end - start < 8 and start + 8 <= size):
        return intern(text + start, end - start)
    memcpy(&key, text + start, 8)
    mark = 1ULL << 8 * (end - start)
    key = key & (mark - 1) | mark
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
    """Holds scratch space that is reused from one sentence to the next."""

    cdef bint labelled  # if not, every atom is a word
    cdef bytes escapes  # a table for the bytes of words, in a text that we wrote ourselves
    cdef Forest forest
    cdef Table seen
    cdef Table* sharing
    cdef vector[char] words  # each with a space after it ...
    cdef int size  # ... up to here
    cdef vector[Token] tokens
    cdef vector[Known] known
    cdef vector[Open] stack
    cdef vector[int] done
    cdef int position
    cdef bint literal  # whether a bracket was taken for a word in the current tree
    cdef list places  # None unless offsets are wanted

    def __init__(self, labelled=True, escapes=None):
        self.labelled, self.escapes, self.forest = labelled, escapes, Forest.__new__(Forest)

    def scan(self, list texts, list scores):
        """A forest for each run of trees with the same words; and any ``(index, Fault)`` pairs, or None."""
        cdef tuple forests = ()
        cdef list faults = None
        cdef bytes text
        cdef size_t nodes, kids
        cdef int fault, index = 0, count = len(texts)
        self.sharing = &self.seen if count > 1 else NULL
        self.begin(count)
        while index < count:
            text = texts[index]
            nodes, kids = self.forest.nodes.size(), self.forest.kids.size()
            fault = self.tree(text, len(text), True)
            if self.literal and fault == Fault.BROKEN:  # "(_SP ))" may be an empty node that ends its phrase
                forests += self.cut_back(nodes, kids)
                nodes = kids = 0
                fault = self.tree(text, len(text), False)
            if fault < Fault.OPEN:
                self.forest.scores.push_back(NAN if scores is None else scores[index])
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
        self.places = []
        self.scan([text], None)
        places, self.places = self.places, None
        return sorted(places)

    cdef tuple cut_back(self, size_t nodes, size_t kids):
        """Finish the forest as it was before the current tree, and start another."""
        self.forest.nodes.resize(nodes)
        self.forest.kids.resize(kids)
        forests = self.finish()
        self.begin(1)
        return forests

    cdef int begin(self, int count) except -1:
        self.forest.nodes.clear()
        self.forest.kids.clear()
        self.forest.roots.clear()
        self.forest.scores.clear()
        self.size = 0
        self.tokens.clear()
        self.known.clear()
        if self.sharing != NULL:
            self.seen.reset(min(count * 16, 1024))
        return 0

    cdef tuple finish(self):
        """A copy of the scratch forest, in just the memory that it needs."""
        cdef Forest scratch = self.forest, forest = Forest.__new__(Forest)
        if scratch.roots.empty():
            return ()
        forest.nodes = scratch.nodes
        forest.kids = scratch.kids
        forest.roots = scratch.roots
        forest.text, forest.length = self.words.data()[:self.size - 1], self.tokens.size()
        forest.scores = scratch.scores
        if self.escapes:
            forest.text = forest.text.translate(self.escapes)
        return (forest,)

    cdef inline int token(self, int tag, const char* text, int limit, int start, int end, int opening, int closed) except -1:
        """The word from ``start`` to ``end``, in the bracket from ``opening`` to ``closed`` if it has one."""
        cdef Token* token
        cdef int size = end - start
        if self.forest.roots.empty():
            if self.position >= MAX_TOKENS:
                return Fault.TOO_BIG
            self.tokens.push_back(Token(self.size, size, 0, NULL, 0, -1))
            if size <= 16 <= limit - start:  # a fixed size needs no call
                memcpy(&self.words[self.size], text + start, 16)
            else:
                memcpy(&self.words[self.size], text + start, size)
            self.words[self.size + size] = c' '
            self.size += size + 1
            token = &self.tokens.back()
        elif self.position >= <int>self.tokens.size():
            return Fault.OTHER_WORDS
        else:
            token = &self.tokens[self.position]
            if token.size != size or memcmp(&self.words[token.offset], text + start, size):
                return Fault.OTHER_WORDS
        token.node = add_node(self.forest, self.sharing, tag, self.position, self.position + 1, NULL, 0)
        token.source, token.source_size = text + opening, closed - opening
        self.done.push_back(token.node)
        self.position += 1
        if self.places is not None:
            self.places += [(start, start, end), (opening, start, closed)][:1 + (closed > 0)]
        return Fault.NONE

    cdef inline int repeated(self, const char* text, int size) except -1:
        """If the text starts with a word or phrase that an earlier tree has here, take it and return its size."""
        cdef Token* token = &self.tokens[self.position]
        cdef Known* phrase
        cdef int tried, at = token.latest
        if starts_with(text, size, token.source, token.source_size):
            self.done.push_back(token.node)
            self.position += 1
            return token.source_size
        for tried in range(MOST_TRIED if <int>self.stack.size() + LONGEST_KNOWN < MAX_NESTING else 0):
            if at < 0:
                break
            phrase = &self.known[at]
            if starts_with(text, size, phrase.source, phrase.source_size):
                self.done.push_back(phrase.node)
                self.position = self.forest.nodes[phrase.node].end
                return phrase.source_size
            at = phrase.earlier
        return 0

    cdef inline int close(self, int end, const char* text, bint may_repeat) except -1:
        cdef Open top = self.stack.back()
        cdef int node, count = self.done.size() - top.base
        self.stack.pop_back()
        if count:
            node = add_node(self.forest, self.sharing, top.label, top.start, self.position, &self.done[top.base], count)
            if may_repeat and end - top.opening < LONGEST_KNOWN:
                self.known.push_back(Known(text + top.opening, end - top.opening, node, self.tokens[top.start].latest))
                self.tokens[top.start].latest = self.known.size() - 1
            self.done[top.base] = node
            self.done.resize(top.base + 1)
            if self.places is not None and end:
                self.places.append((top.opening, top.body, end))
        return 0

    cdef int tree(self, const char* text, int size, bint any_tag) except -1:
        """Read one tree. With ``any_tag`` a bracket can be a word under any tag, not only under one for brackets."""
        cdef int i = 0, j, opening, label, end, stop, fault = Fault.NONE, phrases = 0
        self.literal, self.position = False, 0
        self.words.resize(max(self.words.size(), <size_t>size + 17))
        self.done.clear()
        self.stack.assign(1, Open(ROOT, 0, 0, 0, 0))
        if self.places is not None:
            self.places.clear()
        while i < size:
            if <unsigned char>text[i] <= 32:
                i += 1
                continue
            if text[i] != c'(' and self.stack.size() == 1:
                return Fault.BROKEN
            if text[i] == c')':
                if self.stack.back().base == <int>self.done.size():
                    opening, label = self.stack.back().opening, self.stack.back().label
                    if not is_empty_node(names[label], text[max(opening - 80, 0):opening],
                                         text[max(opening, i - 80):i], text[i + 1:min(i + 80, size)]):
                        return Fault.BROKEN
                    fault = Fault.EMPTY
                self.close(i + 1, text, self.sharing != NULL and not (self.literal or fault))
                i += 1 + (text[i + 1] == c' ')
                continue
            if text[i] != c'(':  # a word with no bracket of its own
                end = atom_end(text, i, size)
                stop = self.token(LOOSE_TAG if self.labelled else NO_TAG, text, size, i, end, 0, 0)
                if stop:
                    return stop
                i = end
                continue

            if self.position < <int>self.tokens.size():
                end = self.repeated(text + i, size - i)
                if end:
                    i += end
                    continue

            opening = i
            end = i = skip_space(text, i + 1, size)
            if self.labelled:  # a German tag, such as $( or $(--, holds a bracket
                end = atom_end(text, i + 2 if text[i] == c'$' and text[i + 1] == c'(' else i, size)
            label = label_at(text, i, end, size)
            j = skip_space(text, end + (text[end] == c' '), size)

            if i < end < j < size:
                # A bracket is itself the word in "(-LRB- ()" and "(-RRB- ))", but not in "(TOP ())".
                if ((text[j] == c'(' or text[j] == c')') and text[j + 1] == c')'
                        and (any_tag or text[j] == c'(' or is_bracket_tag(names[label]))):
                    if self.stack.size() == 1:
                        return Fault.BROKEN
                    end, self.literal = j + 1, True
                else:
                    end = atom_end(text, j, size)
                i = skip_space(text, end, size)
                if end > j and text[i] == c')':
                    i += 1
                    stop = self.token(label, text, size, j, end, opening, i)
                    if stop:
                        return stop
                    i += text[i] == c' '
                    continue
            i = j
            phrases += 1
            if <int>self.stack.size() > MAX_NESTING or phrases > MAX_PHRASES:
                return Fault.TOO_BIG
            self.stack.push_back(Open(label, self.position, self.done.size(), opening, j))

        if self.position == 0 or (self.stack.size() > 1 and (self.literal or fault)):  # then a bracket was misread
            return Fault.BROKEN
        if self.stack.size() > 1:
            return Fault.OPEN
        if self.position != <int>self.tokens.size():
            return Fault.OTHER_WORDS
        self.close(0, text, False)
        self.forest.roots.push_back(self.done[0])
        return fault
