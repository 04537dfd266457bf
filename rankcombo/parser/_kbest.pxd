cimport cython
from libcpp.pair cimport pair
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector


cdef struct Arc:
    int tails[2]  # -1 where there is none
    int earlier  # the node's arc before this one, or -1
    double weight

cdef struct Derivation:
    double score
    int arc
    int ranks[2]


@cython.final
cdef class Hypergraph:
    cdef vector[Arc] arcs
    cdef vector[int] last_arc, agenda_of
    cdef vector[double] best
    cdef vector[Derivation] derivations
    cdef vector[vector[int]] ranked
    cdef vector[priority_queue[pair[double, int]]] agendas

    cdef int clear(self) except -1
    cdef int add_node(self) except -1
    cdef int add_arc(self, int node, int first, int second, double weight) except -1
    cdef int offer(self, int agenda, int arc, int first, int second) except -1
    cdef int kth(self, int node, int rank) except -2
