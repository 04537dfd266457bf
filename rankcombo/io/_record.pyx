"""A sentence as extraction finds it. One is made for each sentence of each file, so it is compiled."""

cimport cython


@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Record:
    def __init__(self, line, list texts, list scores=None, identity=None, Py_ssize_t column=0):
        self.line, self.texts, self.scores = line, texts, scores
        self.identity, self.column = identity, column

    def __reduce__(self):
        return Record, (self.line, self.texts, self.scores, self.identity, self.column)
