"""Two passes over a file's bytes that Python's own methods make one byte at a time."""

from libc.stdint cimport uint64_t
from libc.string cimport memchr, memcpy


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
    """True if this is ASCII with only everyday two- and three-byte characters. If not, a full decoder must judge."""
    cdef const unsigned char* data = text
    cdef Py_ssize_t i = 0, size = len(text)
    cdef uint64_t eight
    while i < size:
        if i + 8 <= size:
            memcpy(&eight, data + i, 8)
            if not eight & 0x8080808080808080ULL:
                i += 8
                continue
        if data[i] < 0x80:
            i += 1
        elif 0xC2 <= data[i] <= 0xDF and i + 1 < size and data[i + 1] >> 6 == 2:
            i += 2
        elif 0xE1 <= data[i] <= 0xEC and i + 2 < size and data[i + 1] >> 6 == 2 and data[i + 2] >> 6 == 2:
            i += 3
        else:
            return False
    return True
