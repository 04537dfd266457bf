"""The usual way from a record to an entry, on which nothing is wrong and nothing needs repair."""

from libc.string cimport memchr

from rankcombo.io._record cimport Record
from rankcombo.trees._forest cimport Forest

from rankcombo.io.extract.common import Malformed
from rankcombo.utils.errors import error_at


def framed(started, name, bint holds_blanks, on_end):
    """The records that ``started()`` gives. ``on_end`` gets the number of blank lines that were still held back."""
    cdef Record record
    cdef list blanks = []
    try:
        for record in started():
            if holds_blanks and record.texts is None and not record.identity:
                blanks.append(record)
                continue
            if blanks:
                yield from blanks
                blanks = []
            yield record
    except Malformed as error:
        raise error_at(name, *error.args) from None
    on_end(len(blanks))


cdef class Reader:
    """A subclass sets the attributes, and deals with all else in ``_is_failed``, ``_despite`` and ``_repaired``."""

    cdef public object scan  # a Scanner's
    cdef public object by_label, by_words  # tests of a forest: may a repair have work there? The second may be None
    cdef public bytes signs  # ``by_words`` is asked only of words that hold one of these bytes
    cdef public bint labelled

    cdef bint concerns(self, Forest forest) except -1:
        cdef char sign
        if self.by_label(forest):
            return True
        for sign in self.signs:
            if memchr(<const char*>forest.text, sign, len(forest.text)) != NULL:
                return self.by_words(forest)
        return False

    def entry(self, Record record not None):
        cdef tuple forests
        if not record.texts or (not self.labelled and self._is_failed(record)):
            return record.line, (), record.identity
        forests, faults = self.scan(record.texts, record.scores)
        if faults is not None:
            forests = self._despite(dict(faults), forests, record, list(record.texts))
        if len(forests) == 1 and not self.concerns(forests[0]):
            return record.line, forests, record.identity
        return self._repaired(record.line, forests, record.identity)
