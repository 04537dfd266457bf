cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector


cdef enum:  # the symbols that every table of prices starts with
    EDGE = 0  # before a phrase's first child, and after its last
    UNKNOWN = 1
    TOP = 2

cdef struct Item:
    int start
    int end
    int top  # the symbol that its parent sees
    int bottom  # the symbol that its children see; -1 for a word
    double weight
    double stacking  # the price of a child phrase over the same span
    int number  # the caller's; -1 for the root, and for a word as it was first given

cdef struct Row:
    int parent  # a symbol
    int stop  # it has a cell for each item before this one that ends after its start
    Py_ssize_t origin  # where in ``cells`` the cell of item 0 would be

ctypedef pair[int, int] Detour  # a step of reading a tree, and the option that is taken there in place of the best


@cython.final
cdef class SpanChart:
    cdef const float[:, :, ::1] table
    cdef const float* prices
    cdef int symbols, length, root, transient
    cdef bint is_priced, is_summing
    cdef vector[Item] items, unsorted
    cdef vector[int] gap_start, first_ending, first_row, row_of, twin, option_items
    cdef vector[Row] rows
    cdef vector[char] is_kept
    cdef vector[double] totals, cells, option_scores
    cdef Py_ssize_t kept_cells

    cdef int use(self, table) except -1
    cdef int begin(self, vector[int]& words) except -1
    cdef int add(self, Item phrase) except -1
    cdef int finish(self) except -1
    cdef int sort_items(self) except -1
    cdef int make_rows(self) except -1
    cdef int options(self, int parent, Row* row, int start, int position, int following) noexcept
    cdef double merged(self, int count) noexcept
    cdef int fill(self, int start) except -1
    cdef double solve(self, bint is_summing) except? -1
    cdef int read(self, vector[Detour]& detours, vector[int]& numbers, vector[pair[double, Detour]]* further) except -1
    cdef int heaviest(self, vector[int]& numbers) except -1
    cpdef list best(self, int count)
