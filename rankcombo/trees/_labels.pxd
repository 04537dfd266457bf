cimport cython
from libcpp.vector cimport vector

from rankcombo.trees._forest cimport Forest


cdef struct Meaning:
    int phrase  # how the symbol is written as a phrase label
    int base  # the same without function tags
    int key  # the label under which it is compared and voted on
    int tag  # how it is written as a tag
    bint wrapper
    bint punctuation
    bint placeholder


@cython.final
cdef class Labels:
    cdef vector[Meaning] of
    cdef object describe
    cdef vector[int] position, moved, kids, starts, root_at  # scratch space for clean()

    cdef int sync(self) except -1
    cdef bint untagged(self, Forest forest) except -1
    cdef int innermost_wrapper(self, Forest forest, int root) except -1
    cpdef Forest clean(self, Forest forest)
