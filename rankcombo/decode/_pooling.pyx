"""Pool the support of the labels that compete for one span."""

from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Chart
from rankcombo.decode._build cimport find_nesting

import numpy as np


cdef int find_leaders(Chart chart, const double* support, vector[int]& leader) except -1:
    """Give each bracket the best supported one over its span."""
    cdef int i, best, stop, first = 0, count = chart.brackets.size()
    find_nesting(chart)
    leader.resize(count)
    while first < count:
        best, stop = chart.nesting[first], first + 1
        while stop < count and is_same_span(chart, chart.nesting[stop], best):
            if support[chart.nesting[stop]] > support[best]:
                best = chart.nesting[stop]
            stop += 1
        for i in range(first, stop):
            leader[chart.nesting[i]] = best
        first = stop
    return 0


cdef inline bint is_same_span(Chart chart, int one, int other) noexcept:
    return (chart.brackets[one].start == chart.brackets[other].start
            and chart.brackets[one].end == chart.brackets[other].end)


cdef int find_allies(Chart chart, vector[int]& leader, vector[char]& is_ally) except -1:
    """Mark the leaders, and the brackets that some tree has in a chain with one."""
    cdef vector[char] down, up  # by node: whether a leader is on the way down its chain from it, or above it
    cdef int node, bracket, below, count = chart.below.size()
    down.assign(count, False)
    up.assign(count, False)
    is_ally.assign(leader.size(), False)
    for node in range(count):
        bracket, below = chart.bracket_of[node], chart.below[node]
        down[node] = bracket >= 0 and (leader[bracket] == bracket or (below >= 0 and down[below]))
    for node in range(count - 1, -1, -1):
        bracket, below = chart.bracket_of[node], chart.below[node]
        if bracket >= 0:
            is_ally[bracket] |= down[node] | up[node]
            if below >= 0:
                up[below] |= up[node] | (leader[bracket] == bracket)
    return 0


def rival_support(list charts, const double[::1] support):
    """For each bracket, what the rivals of its span's leading label add to that label's support, up to 1 in all.

    Two labels are rivals if no tree has both over the span.
    """
    cdef vector[int] leader
    cdef vector[char] is_ally
    cdef vector[double] pooled  # by leader
    cdef Chart chart
    cdef Py_ssize_t i, count, offset = 0
    result = np.zeros(support.shape[0])
    cdef double[::1] view = result
    for chart in charts:
        if chart is None or chart.brackets.empty():
            continue
        count = chart.brackets.size()
        if offset + count > support.shape[0]:
            raise ValueError("one number is needed for each bracket")
        find_leaders(chart, &support[offset], leader)
        find_allies(chart, leader, is_ally)
        pooled.assign(count, 0)
        for i in range(count):
            pooled[leader[i]] += 0 if is_ally[i] else support[offset + i]
        for i in range(count):
            view[offset + i] = max(min(pooled[leader[i]], 1 - support[offset + leader[i]]), 0)
        offset += count
    return result
