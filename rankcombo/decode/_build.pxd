from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Chart


cdef int find_nesting(Chart chart) except -1
