cimport cython
from libcpp.vector cimport vector

from rankcombo.trees._table cimport Table


cdef enum:
    HEIGHTS = 5  # a unary chain holds at most this many nodes, with the root and the tag

# The kinds of item over a span. A phrase grows from its head child, first to the right and then to the left.
cdef enum:
    GROWING = 0  # part of a phrase, ending in the modifier that its state names
    WHOLE = 1  # WHOLE + h: a phrase or a tag, on top of h unary nodes
    ANY = WHOLE + HEIGHTS  # a phrase or a tag at any height
    READY = ANY + 1  # part of a phrase, about to take the modifier that its state names

cdef struct State:
    int label
    int side  # 0 for right, 1 for left
    int modifier

cdef struct Rule:
    int target
    int source
    double probability

cdef struct Item:
    int kind
    int symbol  # a state if the kind is GROWING or READY; else a label
    int start
    int end
    double posterior
    int first_edge
    int last_edge

cdef struct Edge:
    int tail
    int modifier  # a second tail, or -1


@cython.final
cdef class CoarseParser:
    cdef readonly int labels
    cdef readonly int size  # numbers in the chart, for each span
    cdef int root, length
    cdef vector[State] states
    cdef vector[int] groups
    cdef vector[vector[Rule]] growth_from, growth_of, finish_of, unary_of
    cdef vector[double] inside
    cdef vector[int] offsets
    cdef Table index
    cdef vector[vector[int]] pending
    cdef vector[Item] items
    cdef vector[Edge] edges
    cdef vector[int] order  # of the items that survive, parents first

    cdef double* cell(self, int start, int end, int kind) noexcept
    cdef int fill(self, const double[:, ::1] emissions) except -1
    cdef int reach(self, int kind, int symbol, int start, int end, double posterior) except -1
    cdef int expand(self, int index, double least) except -1
