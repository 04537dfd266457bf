cimport cython


@cython.final
cdef class Record:
    cdef public object line
    cdef public list texts
    cdef public list scores
    cdef public object identity
    cdef public Py_ssize_t column
