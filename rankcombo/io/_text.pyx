"""Passes over a file's bytes that Python's own methods make one byte at a time."""

from libc.math cimport NAN
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memchr, memcpy, memset, strlen, strncmp
from libcpp.string cimport string
from libcpp.vector cimport vector

from rankcombo.io._record cimport Record
from rankcombo.trees._table cimport eight_bytes

cdef extern from "Python.h":
    double PyOS_string_to_double(const char* text, char** end, void* overflow) except? -1.0


def split_lines(bytes text):
    """The lines that end in a newline, without it."""
    cdef const char* start = text
    cdef const char* end = start + len(text)
    cdef const char* found = <const char*>memchr(start, c'\n', end - start)
    cdef list lines = []
    while found != NULL:
        lines.append(start[:found - start])
        start = found + 1
        found = <const char*>memchr(start, c'\n', end - start)
    return lines


def is_plain_utf8(bytes text):
    """True only for UTF-8 with no byte-order mark. Blocks of ASCII that follow ASCII need no decoding."""
    cdef const char* data = text
    cdef uint64_t block[4]
    cdef Py_ssize_t at, whole = len(text) // 32 * 32
    cdef string kept
    for at in range(0, whole, 32):
        memcpy(block, data + at, 32)
        if (block[0] | block[1] | block[2] | block[3]) & 0x8080808080808080ULL or (at and data[at - 1] & 0x80):
            kept.append(data + at, 32)
    decoded = kept.append(data + whole, len(text) - whole).decode("utf-8", "replace")
    return "\ufeff" not in decoded and "\ufffd" not in decoded


def any_starts_with(list lines, bytes firsts):
    cdef const char* wanted = firsts
    cdef char first
    cdef bytes line
    cdef Py_ssize_t i, count = len(firsts)
    for line in lines:
        first = (<const char*>line)[0]
        for i in range(count):
            if first == wanted[i]:
                return True
    return False


cdef signed char STEP[256]
STEP[:] = [(byte == ord("(")) - (byte == ord(")")) for byte in range(256)]
cdef vector[unsigned char] scratch


cpdef bint ends_in_one_tree(bytes line) except -1:
    """True if the line's first bracket closes at its very end. If not, ``tree_end`` must judge."""
    cdef const unsigned char* data = line
    cdef const unsigned char* last = data + len(line) - 1
    cdef const unsigned char* at = <const unsigned char*>memchr(data, c'(', len(line))
    cdef uint64_t ONES = 0x0101010101010101ULL, HIGH = ONES << 7, sums, stays_open = HIGH
    if at == NULL:
        return False
    while last[0] <= c' ':
        last -= 1
    if last[0] != c')':
        return False
    cdef Py_ssize_t i, depth = 1, size = last - at - 1, padded = (size // 16 + 1) * 16
    scratch.resize(max(padded + 16, <Py_ssize_t>scratch.size()))
    steps = scratch.data()
    memcpy(steps, at + 1, size)
    memset(steps + size, 0, 16)
    for i in range(padded):  # each byte's step, plus 1; the compiler takes 16 at a time
        steps[i] = 1 + (steps[i] == c'(') - (steps[i] == c')')
    for i in range(padded // 8):
        sums = eight_bytes(steps + 8 * i) * ONES  # running sums
        # The constant takes the 1s off again, and leaves a byte's high bit set where the depth is positive.
        stays_open &= sums + <uint64_t>min(depth, 9) * ONES + 0x7778797A7B7C7D7EULL
        depth += <Py_ssize_t>(sums >> 56) - 8
    return depth == 1 and stays_open == HIGH


cpdef bint is_usual_tree(bytes line, tuple unusual) except -1:
    """True if the line is one tree that opens on two brackets, and neither starts with an ``unusual`` label."""
    cdef const char* text = line
    cdef const char* second = <const char*>memchr(text, c' ', len(line))
    cdef const char* label
    if text[0] != c'(' or second == NULL or second[1] != c'(':
        return False
    for label in unusual:
        if label[0] in (text[1], second[2]) and not (
                strncmp(text + 1, label, strlen(label)) and strncmp(second + 2, label, strlen(label))):
            return False
    return ends_in_one_tree(line)


def usual_records(lines, tuple unusual, list odd):
    """A record for each ``(number, line)``, up to the first that is no usual tree. That pair is put in ``odd``."""
    cdef Record record
    for pair in lines:
        line = (<tuple>pair)[1]
        if not is_usual_tree(line, unusual):
            odd.append(pair)
            return
        record = Record.__new__(Record)
        record.line, record.texts = (<tuple>pair)[0], [line]
        yield record


cdef Py_ssize_t walk(bytes line, Py_ssize_t i, Py_ssize_t* depth, bint literals) noexcept:
    """Go on to just past the bracket that brings the depth to 0; -1 if the line ends first."""
    cdef const unsigned char* data = line  # ends in a NUL, which stops every look ahead
    cdef Py_ssize_t j, size = len(line)
    while i < size:
        if data[i] == c')':
            depth[0] -= 1
            if depth[0] == 0:
                return i + 1
        elif data[i] == c'(':
            j = i + 3 if data[i + 1] == c'$' and data[i + 2] == c'(' else i + 1  # a German tag, such as $(
            while data[j] > c' ' and not STEP[data[j]]:
                j += 1
            if literals and depth[0] > 0 and j > i + 1 and data[j] == c' ' and STEP[data[j + 1]] and data[j + 2] == c')':
                i = j + 2  # a bracket that is a word, as in (-LRB- ()
            else:
                depth[0] += 1
                i = j - 1
        i += 1
    return -1


def tree_end(bytes line, Py_ssize_t start):
    """Where the tree that opens at ``start`` ends, or -1. What looks like the word ")" may close an empty node."""
    cdef Py_ssize_t depth = 0, end = walk(line, start, &depth, True)
    depth = 0
    return end if end >= 0 else walk(line, start, &depth, False)


def depth_after(bytes line, Py_ssize_t depth):
    """How many brackets are open after the line."""
    cdef Py_ssize_t at = 0
    while at >= 0:
        at = walk(line, at, &depth, True)
    return depth


cdef double number_at(const char* text, char** end) except? -1.0:
    """What ``float`` reads. Up to 15 digits are exact in a double, as is their scale, so one division is right."""
    cdef const char* at = text + (text[0] == c'-')
    cdef int64_t digits = 0, scale = 1
    cdef int count = 0
    cdef bint is_fraction = False
    while count <= 15 and (c'0' <= at[0] <= c'9' or (at[0] == c'.' and not is_fraction)):
        if at[0] == c'.':
            is_fraction = True
        else:
            digits, scale, count = 10 * digits + at[0] - c'0', scale * (10 if is_fraction else 1), count + 1
        at += 1
    if not 0 < count <= 15 or at[0] > c' ':
        return PyOS_string_to_double(text, end, NULL)
    end[0] = <char*>at
    return <double>digits / (-scale if text[0] == c'-' else scale)


def scored_lines(lines, int column, Py_ssize_t most):
    """Take ``(number, line)`` pairs for as long as each is some plain numbers and then one tree.

    Return the first one's number, the trees, their scores in ``column`` (0 for the last), and the pair that ended
    the run, if one did.
    """
    cdef list texts = [], scores = []
    cdef bytes line
    cdef const char* text
    cdef const char* at
    cdef char* end
    cdef double value, score
    cdef int columns
    first = 0
    for pair in lines:
        line = (<tuple>pair)[1]
        at = text = line
        columns, score = 0, NAN
        while at[0] == c'-' or c'0' <= at[0] <= c'9':
            try:
                value = number_at(at, &end)
            except ValueError:
                break
            if end[0] != c'\t':
                break
            at, columns = end + 1, columns + 1
            if column == 0 or column == columns:
                score = value
        if at[0] != c'(' or columns < column or not ends_in_one_tree(line):
            return first, texts, scores, pair
        first = first or (<tuple>pair)[0]
        texts.append(at[:len(line) - (at - text)])
        scores.append(score)
        most -= len(line)
        if most < 0:
            break
    return first, texts, scores, None


def scored_pairs(list block, double unit):
    """The trees and scores of ``(number, line)`` pairs in which a plain number and a tree alternate; else None."""
    cdef list texts = [], scores = []
    cdef bytes number, tree
    cdef char* end
    cdef double value
    cdef Py_ssize_t i
    for i in range(0, len(block) - 1, 2):
        number, tree = (<tuple?>block[i])[1], (<tuple?>block[i + 1])[1]
        try:
            value = number_at(number, &end)
        except ValueError:
            return None
        if end[0] or (<const char*>tree)[0] != c'(':
            return None
        texts.append(tree)
        scores.append(value * unit)
    return texts, scores


def size_of(list block):
    """The bytes in some ``(number, line)`` pairs."""
    cdef Py_ssize_t size = 0
    for pair in block:
        size += len(<bytes?>(<tuple?>pair)[1])
    return size
