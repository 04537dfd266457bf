cimport cython
from libcpp.vector cimport vector

from rankcombo.trees._table cimport Table


cdef enum:
    MOST_LEVELS = 16

cdef struct Level:
    int fields  # a bit for each field of the context
    int parents  # a bit for each earlier level that it backs off to; with none, it backs off to the base
    double discount
    double strength

cdef struct Seen:
    float total
    float kinds


@cython.final
cdef class Distribution:
    cdef vector[Level] levels
    cdef vector[vector[int]] fields
    cdef int outcome
    cdef readonly int width
    cdef Table contexts, pairs
    cdef vector[Seen] seen
    cdef vector[float] counts

    cdef double probability(self, const int* event, double base) noexcept
    cdef unsigned long long key(self, int level, const int* event) noexcept
