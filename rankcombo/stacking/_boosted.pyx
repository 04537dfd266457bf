"""Sum an ensemble of regression trees that is stored as arrays."""

from libc.stdint cimport uint64_t

import numpy as np

cdef enum:
    LANES = 8  # rows that go down a tree together, so that their memory reads overlap
    BLOCK = 256


def boosted_sum(const float[:, ::1] rows, const int[::1] roots, const int[::1] feature,
                const float[::1] threshold, const uint64_t[::1] right_set, const int[:, ::1] children,
                const double[::1] value):
    """A row goes right if its value is above the threshold, or is a category whose bit is in ``right_set``.

    A leaf is its own child, and every other child comes after its parent: the caller has checked that.
    """
    cdef Py_ssize_t block, tree, row, count = rows.shape[0]
    cdef int lane, lanes, node, moved
    cdef float x
    cdef int at[LANES]
    result = np.zeros(count)
    cdef double[::1] out = result
    for block in range((count + BLOCK - 1) // BLOCK):
        for tree in range(roots.shape[0]):
            row = block * BLOCK
            while row < min((block + 1) * BLOCK, count):
                lanes = min(<Py_ssize_t>LANES, count - row)
                for lane in range(lanes):
                    at[lane] = roots[tree]
                moved = True
                while moved:
                    moved = False
                    for lane in range(lanes):
                        node = at[lane]
                        x = rows[row + lane, feature[node]]
                        at[lane] = children[node, (x > threshold[node]) | <int>(right_set[node] >> (<int>x & 63) & 1)]
                        moved |= at[lane] ^ node
                for lane in range(lanes):
                    out[row + lane] += value[at[lane]]
                row += lanes
    return result
