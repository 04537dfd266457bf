"""From extracted features to a compact training matrix, and to scores."""

cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Chart
from rankcombo.chart._gather cimport as_array
from rankcombo.rerank._context cimport REACHES
from rankcombo.rerank._features cimport Extractor
from rankcombo.trees._forest cimport Forest
from rankcombo.trees._table cimport Table, mix

import numpy as np

cdef enum:
    AHEAD = 16  # keys, whose slots are fetched early


@cython.final
cdef class Scorer:
    cdef Extractor extractor
    cdef Table index
    cdef vector[double] weights

    def __init__(self, Extractor extractor, const uint64_t[:] keys, const double[:] weights):
        cdef Py_ssize_t i
        if keys.shape[0] != weights.shape[0]:
            raise ValueError("each feature needs one weight")
        self.extractor = extractor
        self.index.reset(2 * keys.shape[0])
        self.weights.push_back(0)  # for a feature that has none
        for i in range(keys.shape[0]):
            self.index.setdefault(keys[i], i)
            self.weights.push_back(weights[i])

    def scores(self, Chart chart, vector[int] roots):
        cdef Forest forest = chart.forest
        cdef Extractor extractor = self.extractor
        cdef vector[double] inside, blocks
        cdef double total
        cdef int i, j
        extractor.extract(chart, roots)
        for i in range(extractor.starts.size() - 1):
            total = 0
            for j in range(extractor.starts[i], extractor.starts[i + 1]):
                self.index.prefetch(extractor.keys[min(j + AHEAD, <int>extractor.keys.size() - 1)])
                total += self.weights[1 + self.index.get(extractor.keys[j])]
            blocks.push_back(total)
        for i in range(forest.nodes.size()):
            total = 0
            for j in range(i * REACHES, (i + 1) * REACHES):
                total += blocks[extractor.blocks[j]]
            for j in range(forest.nodes[i].first, forest.nodes[i].first + forest.nodes[i].count):
                total += inside[forest.kids[j]]
            inside.push_back(total)
        return [inside[i] for i in roots]


cdef struct Local:  # a feature within one sentence
    uint64_t key
    uint64_t signature
    int group  # if it is the first of its group; else -1


@cython.final
cdef class Contrasts:
    """Candidates by features, as the product of two sparse matrices, less each sentence's first row.

    Within a sentence, features with the same count in every candidate form a group: one attachment decision
    turns dozens on and off together. So the counts are stored by group, and a feature that does not vary, which
    is most of them, is not stored at all.
    """

    cdef Extractor extractor
    cdef Table index
    cdef vector[uint64_t] keys
    cdef vector[int] member_feature, member_group, row_starts, row_groups, row_counts
    cdef int groups

    def __init__(self, Extractor extractor):
        self.extractor = extractor
        self.row_starts.push_back(0)

    def add(self, Chart chart, vector[int] roots):
        cdef Extractor extractor = self.extractor
        cdef Forest forest = chart.forest
        cdef vector[uint64_t] marks, block_marks
        cdef vector[Local] features
        cdef vector[int] feature_of, block_groups, block_starts, order, counts, base
        cdef Table seen, groups
        cdef uint64_t mark
        cdef int i, j, k, root, group, count = 0, size = forest.nodes.size()
        extractor.extract(chart, roots)

        # Give the candidates random marks that sum to 0. A feature's counts, weighted by those, then sum to 0
        # if they are all equal, and to the same number as another's if the two differ by a constant.
        marks.assign(size, 0)
        block_marks.assign(extractor.starts.size() - 1, 0)
        for i in range(1, roots.size()):
            mark = mix(mix(1, i), i)
            marks[roots[i]] += mark
            marks[roots[0]] -= mark
        seen.reset(extractor.keys.size() // 4)
        feature_of.resize(extractor.keys.size())
        for i in range(size - 1, -1, -1):
            for j in range(forest.nodes[i].first, forest.nodes[i].first + forest.nodes[i].count):
                marks[forest.kids[j]] += marks[i]
            for j in range(i * REACHES, (i + 1) * REACHES):
                block_marks[extractor.blocks[j]] += marks[i]
        for i in range(block_marks.size()):
            for j in range(extractor.starts[i], extractor.starts[i + 1]):
                feature_of[j] = seen.setdefault(extractor.keys[j], features.size())
                if feature_of[j] == <int>features.size():
                    features.push_back(Local(extractor.keys[j], 0, -1))
                features[feature_of[j]].signature += block_marks[i]
        for i in range(features.size()):  # the index is far larger than the cache
            if features[i].signature:
                self.index.prefetch(features[i].key)
        for i in range(features.size()):
            if features[i].signature:
                group = groups.setdefault(mix(0, features[i].signature), count)
                if group == count:
                    features[i].group = group
                    count += 1
                j = self.index.setdefault(features[i].key, self.keys.size())
                if j == <int>self.keys.size():
                    self.keys.push_back(features[i].key)
                self.member_feature.push_back(j)
                self.member_group.push_back(self.groups + group)

        for i in range(block_marks.size()):
            block_starts.push_back(block_groups.size())
            for j in range(extractor.starts[i], extractor.starts[i + 1]):
                if features[feature_of[j]].group >= 0:
                    block_groups.push_back(features[feature_of[j]].group)
        block_starts.push_back(block_groups.size())
        for root in roots:
            counts.assign(count, 0)
            forest.walk(root, order)
            order.push_back(root)
            for i in order:
                for k in range(i * REACHES, (i + 1) * REACHES if forest.nodes[i].count else 0):
                    for j in range(block_starts[extractor.blocks[k]], block_starts[extractor.blocks[k] + 1]):
                        counts[block_groups[j]] += 1
            if base.empty():
                base = counts
            for group in range(count):
                if counts[group] != base[group]:
                    self.row_groups.push_back(self.groups + group)
                    self.row_counts.push_back(counts[group] - base[group])
            self.row_starts.push_back(self.row_groups.size())
        self.groups += count

    def arrays(self):
        """The features' keys; the group count; the (group, feature) memberships; candidates by groups as CSR."""
        keys = np.array(<uint64_t[:self.keys.size()]>self.keys.data()) if self.keys.size() else np.empty(0, np.uint64)
        members = as_array(self.member_group), as_array(self.member_feature)
        return keys, self.groups, members, (as_array(self.row_counts), as_array(self.row_groups), as_array(self.row_starts))
