"""The heaviest set of brackets that do not cross.

Only spans with a positive gain are visited: time is O(distinct starts x spans), memory O(spans).
"""

cimport cython
from libc.math cimport round
from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Chart

import numpy as np

cdef struct Span:
    int start
    int end
    double gain  # of its own brackets
    double total  # the same, with the best of what fits inside


@cython.final
cdef class Solver:
    cdef bint mirrored  # ties go to the left, so solving the mirror image sends them to the right
    cdef vector[Span] spans  # by end, and the narrowest first
    cdef vector[int] first_ending  # by position: the first span that ends there or later
    cdef vector[double] best  # by position: the heaviest cover from the current start up to it
    cdef vector[int] last  # by position: the span that ends there in that cover, or -1

    cdef vector[pair[int64_t, int]] order  # the brackets with a positive gain, as the spans are ordered
    cdef vector[int] reach, span_of, stack
    cdef vector[pair[int, int]] outermost
    cdef vector[char] kept

    cdef int cover(self, int start, int end, int without) except -1:
        """Weighted interval scheduling from ``start``, which also totals the spans that start there."""
        cdef int position, i
        cdef Span* span
        self.best[start] = 0
        for position in range(start + 1, end + 1):
            self.best[position] = self.best[position - 1]
            self.last[position] = -1
            for i in range(self.first_ending[position], self.first_ending[position + 1]):
                span = &self.spans[i]
                if span.start < start or i == without:
                    break
                if span.start == start:
                    span.total = span.gain + self.best[position]
                if self.best[span.start] + span.total > self.best[position]:
                    self.best[position] = self.best[span.start] + span.total
                    self.last[position] = i
        return 0

    cdef inline pair[int, int] ends_of(self, Chart chart, int bracket) noexcept:
        cdef int start = chart.brackets[bracket].start, end = chart.brackets[bracket].end
        cdef int length = chart.words_before.back()
        return pair[int, int](length - end, length - start) if self.mirrored else pair[int, int](start, end)

    cdef bint any_cross(self, Chart chart) noexcept:
        """In their order, each span swallows those that start within it; the one before them must end before it."""
        cdef pair[int, int] ends
        cdef size_t i
        self.outermost.clear()
        for i in range(self.order.size()):
            ends = self.ends_of(chart, self.order[i].second)
            while not self.outermost.empty() and self.outermost.back().first >= ends.first:
                self.outermost.pop_back()
            if not self.outermost.empty() and self.outermost.back().second > ends.first:
                return True
            self.outermost.push_back(ends)
        return False

    cdef int solve(self, Chart chart, const double* gains, unsigned char* chosen) except -1:
        cdef pair[int, int] ends
        cdef int i, start, position, length = chart.words_before.back()
        self.order.clear()
        self.span_of.clear()
        for i in range(chart.brackets.size()):
            if gains[i] > 5e-10:
                ends = self.ends_of(chart, i)
                self.order.push_back(pair[int64_t, int]((<int64_t>ends.second << 32) - ends.first, i))
        sort(self.order.begin(), self.order.end())
        if not self.any_cross(chart):
            for i in range(self.order.size()):
                chosen[self.order[i].second] = True
            return 0
        self.spans.clear()
        self.first_ending.assign(length + 2, 0)
        self.reach.assign(length + 1, 0)
        for i in range(self.order.size()):
            ends = self.ends_of(chart, self.order[i].second)
            start, position = ends.first, ends.second
            if i == 0 or self.order[i].first != self.order[i - 1].first:
                self.spans.push_back(Span(start, position, 0, 0))
                self.first_ending[position + 1] += 1
                self.reach[start] = position
            # Whole numbers add exactly, so a tie does not depend on the order of a sum.
            self.spans[self.spans.size() - 1].gain += round(gains[self.order[i].second] * 1e9)
            self.span_of.push_back(self.spans.size() - 1)
        for position in range(length + 1):
            self.first_ending[position + 1] += self.first_ending[position]
        self.best.resize(length + 1)
        self.last.resize(length + 1)
        for start in range(length - 1, 0, -1):
            self.cover(start, self.reach[start], -1)

        self.kept.assign(self.spans.size(), False)
        self.stack.push_back(-1)
        while not self.stack.empty():
            i = self.stack.back()
            self.stack.pop_back()
            start = 0 if i < 0 else self.spans[i].start
            position = length if i < 0 else self.spans[i].end
            self.cover(start, position, i)
            while position > start:
                i = self.last[position]
                if i < 0:
                    position -= 1
                else:
                    self.kept[i] = True
                    self.stack.push_back(i)
                    position = self.spans[i].start
        for i in range(self.order.size()):
            chosen[self.order[i].second] = self.kept[self.span_of[i]]
        return 0


def heaviest_brackets(list charts, const double[::1] gains, bint rightward=False):
    """Mark the brackets of each chart's heaviest non-crossing set; ``gains`` covers the charts end to end."""
    cdef Solver solver = Solver()
    cdef Chart chart
    cdef Py_ssize_t offset = 0
    chosen = np.zeros(gains.shape[0], dtype=np.uint8)
    cdef unsigned char[::1] view = chosen
    solver.mirrored = rightward
    for chart in charts:
        if chart is not None and chart.brackets.size():
            if offset + <Py_ssize_t>chart.brackets.size() > gains.shape[0]:
                raise ValueError("one gain is needed for each bracket")
            solver.solve(chart, &gains[offset], &view[offset])
            offset += chart.brackets.size()
    return chosen.view(bool)
