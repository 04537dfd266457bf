cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from rankcombo.trees._forest cimport Forest
from rankcombo.trees._labels cimport Labels


cdef struct Bracket:
    int label
    int start  # counted in words, with punctuation set aside
    int end
    int copy  # how many brackets with the same label and span lie below it
    int node  # its most usual form: the label as written, and the span with punctuation


@cython.final
cdef class Chart:
    cdef readonly Forest forest
    cdef readonly tuple parsers
    cdef readonly vector[int] sizes  # trees from each parser
    cdef Labels labels
    cdef vector[Bracket] brackets
    cdef vector[int] tag  # by token: the winner of the vote
    cdef vector[pair[int, int]] tied_tags  # a token, and a tag that as many parsers gave it as the winner
    cdef vector[int] words_before  # by token boundary
    cdef vector[int] bracket_of  # by node; -1 for a token, a root, or a phrase of punctuation alone
    cdef vector[int] form_of  # by node: phrases with one written label, full span and copy share a number
    cdef vector[int] below  # by node: the child phrase over the same words, or -1
    cdef vector[double] say  # by node: its weight in votes on form rather than substance
    cdef vector[int] unscored  # phrases of punctuation alone that most parsers have
    cdef vector[int] nesting  # the brackets, parents first; empty until a decoder needs it
    cdef int form_count
    cdef readonly list is_tagged  # by parser: whether it wrote function tags
    cdef readonly list parse_lists  # as they were given, if any did; else None

    cdef int merge(self, list forests) except -1
    cdef int find_brackets(self) except -1
    cdef int choose_forms(self) except -1
    cdef int list_parents(self, vector[int]& found) except -1


cdef int push_down(Forest forest, const double* tree_weights, vector[double]& node_weights) except -1
