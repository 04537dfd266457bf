cimport cython
from libcpp.vector cimport vector


# The fields of an event of the fine model; model.py names them in the same order.
cdef enum:
    LABEL, HEAD_CHILD, ABOVE, SIDE, PREVIOUS, BEFORE_THAT, TAG, WORD, MODIFIER, MODIFIER_TAG, MODIFIER_WORD
    DISTANCE, EDGE_WORD, EDGE_CLASS, FAR_CLASS, BALANCE, FIELDS

cdef enum:
    NOTHING = -1  # as a modifier, the end of that side
    AS_HEAD = 2  # a role, after the two sides


cdef inline int role(int label, int side) noexcept:
    return 3 * label + side


@cython.final
cdef class Tokens:
    cdef vector[int] words, classes, depths

    cdef void describe(self, int* event, int head, int start, int end) noexcept
