cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from rankcombo.trees._table cimport Table, mix


cdef enum:  # symbols that every process interns first, in this order
    ROOT = 0
    NO_TAG = 1
    TRACE = 2

cdef struct Node:
    int label
    int start
    int end
    int first  # where its children start in Forest.kids
    int count  # of children; a token has none, and its label is its tag

cdef int intern(const char* text, size_t size) except -1
cpdef int symbol(str name) except -1
cdef uint64_t symbol_hash(int label) noexcept


@cython.final
cdef class Forest:
    cdef vector[Node] nodes
    cdef vector[int] kids
    cdef vector[int] roots
    cdef public vector[double] scores
    cdef readonly bytes text
    cdef readonly int length
    cdef uint64_t known_fingerprint  # 0 until it is asked for
    cdef bytes known_spoken  # None until then

    cdef int walk(self, int root, vector[int]& order) except -1
    cdef int word_starts(self, vector[int]& starts) except -1
    cdef int nest(self, vector[int]& tags, vector[Node]& phrases, Table* seen) except -1
    cdef bytes spoken(self)
    cpdef uint64_t fingerprint(self) except? 0


cdef bint have_same_tokens(Forest one, Forest other) except -1


cdef inline int add_node(Forest forest, Table* seen, int label, int start, int end,
                         const int* kids, int count) except -1:
    """Append a node and return its index; with ``seen``, return an equal node if there is one."""
    cdef int i, found, index = forest.nodes.size()
    cdef uint64_t key
    if seen != NULL:
        key = mix(label, start)
        for i in range(count):
            key = mix(key, kids[i])
        found = seen.setdefault(key, index)
        if found != index:
            return found
    forest.nodes.push_back(Node(label, start, end, forest.kids.size(), count))
    for i in range(count):
        forest.kids.push_back(kids[i])
    return index
