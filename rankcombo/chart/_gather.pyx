"""Lay many charts end to end in numpy arrays."""

from libc.string cimport memcpy
from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Bracket, Chart
from rankcombo.trees._forest cimport Node

import numpy as np


cdef object as_array(vector[int]& values):
    out = np.empty(values.size(), dtype=np.intc)
    cdef int[::1] view = out
    if values.size():
        memcpy(&view[0], values.data(), values.size() * sizeof(int))
    return out


def gather_brackets(list charts):
    """One row a bracket: label, start, end, copy, parent label, first token, last token."""
    cdef vector[int] rows
    cdef Chart chart
    cdef Bracket bracket
    cdef vector[int] positions, parents
    cdef int i, value
    for chart in charts:
        if chart is not None:
            positions = chart.word_positions
            chart.list_parents(parents)
            for i in range(chart.brackets.size()):
                bracket = chart.brackets[i]
                for value in (bracket.label, bracket.start, bracket.end, bracket.copy, parents[i],
                              positions[bracket.start], positions[bracket.end - 1]):
                    rows.push_back(value)
    return as_array(rows).reshape(-1, 7)


cdef int count_brackets(Chart chart, vector[int]& below) except -1:
    """For each node, the brackets that lie below it."""
    cdef Node* node
    cdef int i, j, kid
    below.assign(chart.forest.nodes.size(), 0)
    for i in range(below.size()):
        node = &chart.forest.nodes[i]
        for j in range(node.first, node.first + node.count):
            kid = chart.forest.kids[j]
            below[i] += below[kid] + (chart.bracket_of[kid] >= 0)
    return 0


def gather_trees(list charts):
    """Each tree's score and root node, and the row starts and columns of the trees-by-brackets matrix.

    The brackets below a node are listed once, and copied for each further tree that has it.
    """
    cdef vector[int] roots, starts, columns, below, listed_at, stack
    cdef vector[double] scores
    cdef Chart chart
    cdef Node* node
    cdef int i, j, kid, root, at = 0, offset = 0
    starts.push_back(0)
    for chart in charts:
        if chart is None:
            continue
        scores.insert(scores.end(), chart.forest.scores.begin(), chart.forest.scores.end())
        count_brackets(chart, below)
        listed_at.assign(below.size(), -1)
        for root in chart.forest.roots:
            roots.push_back(root)
            starts.push_back(at + below[root])
            columns.resize(starts.back())
            stack.push_back(root)
            while not stack.empty():
                i = stack.back()
                stack.pop_back()
                if listed_at[i] >= 0:
                    memcpy(columns.data() + at, columns.data() + listed_at[i], below[i] * sizeof(int))
                    at += below[i]
                    continue
                listed_at[i], node = at, &chart.forest.nodes[i]
                for j in range(node.first, node.first + node.count):
                    kid = chart.forest.kids[j]
                    if chart.bracket_of[kid] >= 0:
                        columns[at] = offset + chart.bracket_of[kid]
                        at += 1
                        if below[kid]:
                            stack.push_back(kid)
        offset += chart.brackets.size()
    values = np.array(<double[:scores.size()]>scores.data()) if scores.size() else np.empty(0)
    return values, as_array(roots), as_array(starts), as_array(columns)


def sum_over_trees(const int[::1] starts, const int[::1] columns, const double[::1] weights,
                   const Py_ssize_t[::1] groups, Py_ssize_t brackets, Py_ssize_t group_count):
    """Brackets by groups: the total weight of each group's trees that hold the bracket."""
    cdef Py_ssize_t tree, i
    if not starts.shape[0] - 1 == weights.shape[0] == groups.shape[0]:
        raise ValueError("one weight is needed for each tree")
    result = np.zeros((group_count, brackets))
    cdef double[:, ::1] out = result
    for tree in range(weights.shape[0]):
        if weights[tree] != 0:
            for i in range(starts[tree], starts[tree + 1]):
                out[groups[tree], columns[i]] += weights[tree]
    return result.T
