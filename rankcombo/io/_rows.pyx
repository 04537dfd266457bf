"""The loops that every row of entries goes through. What is unusual in a row is left to the caller's functions."""

from itertools import zip_longest

from rankcombo.trees._forest cimport Forest, have_same_tokens


def zipped(streams, completed, on_none):
    """``completed`` gets each row for which a stream has ended, the number of rows before it, and the later rows."""
    cdef Py_ssize_t count = 0
    rows = zip_longest(*streams)
    for row in rows:
        for item in <tuple>row:
            if item is None:
                row = completed(row, count, rows)
                break
        count += 1
        yield row
    if not count:
        on_none()


cdef bint have_same_words(tuple row) except -1:
    """Whether every entry has a tree, and all have one fingerprint."""
    cdef Forest first = None
    for entry in row:
        parse_list = entry[1]
        if not parse_list:
            return False
        if first is None:
            first = parse_list[0]
        elif not have_same_tokens(first, <Forest?>parse_list[0]):
            return False
    return True


cdef class WordWatch:
    """A subclass looks into a row in ``_compare``, and judges the whole in ``_finish``."""

    cdef public dict slips  # while there are any, every row is looked into
    cdef public Py_ssize_t compared
    cdef readonly tuple last

    def __cinit__(self):
        self.slips, self.last = {}, ()

    def over(self, rows, Py_ssize_t number):
        for self.last in rows:
            if self.slips or not have_same_words(self.last):
                self._compare(self.last, number)
            else:
                self.compared += 1
            number += 1
            yield self.last
        self._finish()
