from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Chart


cdef struct Phrase:
    int symbol
    int start
    int end

cdef struct Triple:
    int parent
    int child
    int following

cdef int add_triples(vector[Phrase]& phrases, vector[int]& words, int edge, vector[Triple]& found) except -1
cdef int phrases_of(Chart chart, int tree, vector[Phrase]& phrases) except -1
cdef int words_of(Chart chart, vector[int]& tags) except -1
