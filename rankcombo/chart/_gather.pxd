from libcpp.vector cimport vector


cdef object as_array(vector[int]& values)
