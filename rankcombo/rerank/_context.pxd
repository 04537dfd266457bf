cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Chart
from rankcombo.trees._forest cimport Forest
from rankcombo.trees._table cimport Table


cdef enum:
    SHAPE_DEPTHS = 5
    LONGEST_NGRAM = 4

# How much of a subtree a schema can see. Nodes that look the same that far share their features.
cdef enum:
    SPAN, LOCAL, TWO_LEVELS, SPINES, SEAMS, EVERYTHING, REACHES

cdef struct About:  # a node
    uint64_t label
    int head_child[2]  # lexical, then functional; -1 for a token
    int head_token[2]
    bint coordinator
    bint punctuation
    uint64_t shape[SHAPE_DEPTHS]  # its labels down to each depth
    uint64_t look[REACHES]
    uint64_t spine  # the local trees down to its heads
    uint64_t edge[2]  # the paths to its first few tokens, and to its last few


@cython.final
cdef class Context:
    cdef Chart chart
    cdef Forest forest
    cdef vector[About] about
    cdef vector[char] live
    cdef vector[uint64_t] words, forms, tags  # by token, with one more at each end
    cdef object find_heads, spell
    cdef vector[int] coordinators
    cdef Table known_heads
    cdef int known_count

    cdef int load(self, Chart chart, vector[int]& roots) except -1
    cdef int find_looks(self, int node) except -1
    cdef int heads_of(self, int node) except -1
