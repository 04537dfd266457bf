"""A conditional distribution from counts, smoothed over a lattice of ever coarser contexts.

With ``c`` the count of the outcome in a context, ``N`` the context's total and ``T`` its distinct outcomes, a
level gives ``(c - d [c > 0] + (d + k) T b) / (N + k T)``, where ``b`` is the mean of the levels that it backs off to.
"""

cimport cython

from rankcombo.trees._table cimport mix

import numpy as np


@cython.final
cdef class Distribution:
    """``events`` has a row of fields for each kind of event, seen ``weights`` times. The last level is the finest."""

    def __init__(self, vector[Level] levels, int outcome, const int[:, ::1] events, const int[::1] weights):
        cdef Py_ssize_t row
        cdef unsigned long long key
        cdef int level, context, pair
        self.levels, self.outcome, self.width = levels, outcome, events.shape[1]
        if not (0 < levels.size() <= MOST_LEVELS and 0 <= outcome < self.width < 31 and len(weights) == len(events)):
            raise ValueError("the levels do not fit the events")
        self.fields = [[bit for bit in range(self.width) if levels[level].fields >> bit & 1] for level in range(levels.size())]
        self.contexts.reset(len(events))
        self.pairs.reset(2 * len(events))
        for level in range(levels.size()):
            for row in range(events.shape[0]):
                key = self.key(level, &events[row, 0])
                context = self.contexts.setdefault(key, self.seen.size())
                if context == <int>self.seen.size():
                    self.seen.push_back(Seen(0, 0))
                pair = self.pairs.setdefault(mix(key, events[row, outcome]), self.counts.size())
                if pair == <int>self.counts.size():
                    self.counts.push_back(0)
                    self.seen[context].kinds += 1
                self.seen[context].total += weights[row]
                self.counts[pair] += weights[row]

    cdef inline unsigned long long key(self, int level, const int* event) noexcept:
        cdef unsigned long long key = level + 1
        cdef int field
        for field in self.fields[level]:
            key = key * 0x9E3779B97F4A7C15ULL + event[field]
        return mix(key, level)

    cdef double probability(self, const int* event, double base) noexcept:
        cdef double values[MOST_LEVELS]
        cdef double value = base, count
        cdef Level* level
        cdef Seen seen
        cdef unsigned long long contexts[MOST_LEVELS]
        cdef unsigned long long pairs[MOST_LEVELS]
        cdef int i, j, parents, found
        for i in range(self.levels.size()):  # the tables are far larger than the cache, so fetch all levels at once
            contexts[i] = self.key(i, event)
            pairs[i] = mix(contexts[i], event[self.outcome])
            self.contexts.prefetch(contexts[i])
            self.pairs.prefetch(pairs[i])
        for i in range(self.levels.size()):
            level, value, parents = &self.levels[i], 0, 0
            for j in range(i):
                if level.parents >> j & 1:
                    value, parents = value + values[j], parents + 1
            value = value / parents if parents else base
            found = self.contexts.get(contexts[i])
            if found >= 0:
                seen = self.seen[found]
                found = self.pairs.get(pairs[i])
                count = self.counts[found] - level.discount if found >= 0 else 0
                value = (count + (level.discount + level.strength) * seen.kinds * value) / (seen.total + level.strength * seen.kinds)
            values[i] = value
        return value

    def probabilities(self, const int[:, ::1] events, const double[::1] base):
        cdef Py_ssize_t row
        if events.shape[1] != self.width or len(base) != len(events):
            raise ValueError("the events do not fit the distribution")
        result = np.empty(len(events))
        cdef double[::1] out = result
        for row in range(events.shape[0]):
            out[row] = self.probability(&events[row, 0], base[row])
        return result

    def statistics(self, const int[:, ::1] events):
        """``c``, ``N`` and ``T``, by level and event: all that tuning the smoothing needs."""
        cdef Py_ssize_t row
        cdef int level, found
        if events.shape[1] != self.width:
            raise ValueError("the events do not fit the distribution")
        result = np.zeros((self.levels.size(), 3, len(events)))
        cdef double[:, :, ::1] out = result
        for level in range(self.levels.size()):
            for row in range(events.shape[0]):
                found = self.contexts.get(self.key(level, &events[row, 0]))
                if found >= 0:
                    out[level, 1, row], out[level, 2, row] = self.seen[found].total, self.seen[found].kinds
                    found = self.pairs.get(mix(self.key(level, &events[row, 0]), events[row, self.outcome]))
                    out[level, 0, row] = self.counts[found] if found >= 0 else 0
        return result
