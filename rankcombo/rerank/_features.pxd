cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Chart
from rankcombo.rerank._context cimport Context


cdef struct Schema:
    uint64_t name
    int kind
    int size
    int heads  # 0 for lexical heads, 1 for functional ones
    int main  # how much of the head is shown: 0 nothing, 1 its tag, 2 its word
    int others  # the same for the other children
    int ancestors
    bint root


@cython.final
cdef class Extractor:
    cdef Context context
    cdef vector[vector[Schema]] schemata  # by reach
    cdef Schema schema
    cdef vector[uint64_t] atoms
    cdef vector[uint64_t] keys  # block b's features are keys[starts[b]:starts[b + 1]]; block 0 is empty
    cdef vector[int] blocks  # node i has the blocks blocks[i * REACHES:(i + 1) * REACHES]
    cdef vector[int] starts, stack, order
    cdef dict wanted

    cdef int extract(self, Chart chart, vector[int]& roots) except -1
    cdef int apply(self, int node) except -1
    cdef int emit(self, size_t keep) except -1
    cdef int show(self, int node, int level) except -1
    cdef int local_tree(self, int node) except -1
    cdef int descend(self, int node, int depth) except -1
    cdef int coordination(self, int node) except -1
    cdef int span(self, int node) except -1
    cdef int neighbours(self, int root) except -1
    cdef int dependents(self, int node, int depth, bint whole_spine) except -1
    cdef int head_tree(self, int node) except -1
    cdef int ngram_trees(self, int node) except -1
