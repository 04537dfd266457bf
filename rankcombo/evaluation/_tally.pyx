"""Count matching brackets, sentence after sentence, in constant memory."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.algorithm cimport set_intersection, sort
from libcpp.iterator cimport back_inserter
from libcpp.vector cimport vector

from rankcombo.trees._forest cimport ROOT, Forest, Node
from rankcombo.trees._labels cimport Labels

from rankcombo.trees._forest import SYMBOLS

cdef struct Counts:
    int64_t matched
    int64_t gold
    int64_t test

cdef struct Totals:
    int64_t sentences
    int64_t failed
    int64_t unlabelled_matched
    int64_t exact
    int64_t crossing
    int64_t uncrossed
    int64_t tags_right
    int64_t tags
    int64_t f1_billionths  # the sum over sentences; whole numbers add up the same in any order
    int64_t shared  # with the system given to compare()
    int64_t shared_right

# A bracket packs into one sortable number: 16 bits of start, 16 of end, 32 of label.
cdef inline int start_of(uint64_t key) noexcept:
    return key >> 48

cdef inline int end_of(uint64_t key) noexcept:
    return key >> 32 & 0xFFFF

cdef inline int label_of(uint64_t key) noexcept:
    return key & 0xFFFFFFFFU


@cython.final
cdef class Tally:
    cdef readonly Totals totals
    cdef readonly vector[Counts] by_length
    cdef vector[Counts] label_counts
    cdef Labels labels
    cdef vector[int] before, tags, furthest_start, furthest_end
    cdef vector[uint64_t] gold, test

    def __init__(self, Labels labels):
        self.labels = labels

    @property
    def by_label(self):
        cdef size_t i
        return {SYMBOLS[i]: self.label_counts[i] for i in range(self.label_counts.size())
                if self.label_counts[i].gold or self.label_counts[i].test}

    cdef int collect(self, Forest tree, vector[uint64_t]& keys) except -1:
        cdef Node node
        cdef int i
        keys.clear()
        for i in range(tree.roots[0]):  # the first tree's nodes come first
            node = tree.nodes[i]
            if node.count and node.label != ROOT and self.before[node.start] < self.before[node.end]:
                keys.push_back(<uint64_t>self.before[node.start] << 48 | <uint64_t>self.before[node.end] << 32
                               | self.labels.of[node.label].key)
        sort(keys.begin(), keys.end())
        return 0

    cdef int common(self, int shift) except -1:
        """The size of the multiset intersection; a shift of 32 ignores labels."""
        cdef size_t i = 0, j = 0
        cdef int matched = 0
        while i < self.gold.size() and j < self.test.size():
            if self.gold[i] >> shift < self.test[j] >> shift:
                i += 1
            elif self.gold[i] >> shift > self.test[j] >> shift:
                j += 1
            else:
                if shift == 0:
                    self.label_counts[label_of(self.gold[i])].matched += 1
                matched, i, j = matched + 1, i + 1, j + 1
        return matched

    cdef int crossing(self) except -1:
        cdef uint64_t key
        cdef int inside, crossed = 0, length = self.before.back()
        self.furthest_end.assign(length + 1, 0)
        self.furthest_start.assign(length + 1, length)
        for key in self.gold:
            self.furthest_end[start_of(key)] = end_of(key)
            self.furthest_start[end_of(key)] = min(self.furthest_start[end_of(key)], start_of(key))
        for key in self.test:
            for inside in range(start_of(key) + 1, end_of(key)):
                if self.furthest_end[inside] > end_of(key) or self.furthest_start[inside] < start_of(key):
                    crossed += 1
                    break
        return crossed

    def add(self, Forest gold not None, Forest test):
        """Score the first trees of two clean, aligned forests; return matched, gold and test counts."""
        cdef Node node
        cdef uint64_t key
        cdef int i, matched, crossed
        if test is not None and test.length != gold.length:
            raise ValueError("the trees must be aligned")
        self.labels.sync()
        self.label_counts.resize(self.labels.of.size())
        self.before.assign(1, 0)
        self.tags.clear()
        for i in range(gold.roots[0]):
            node = gold.nodes[i]
            if node.count == 0:
                self.tags.push_back(node.label)
                self.before.push_back(self.before.back() + (not self.labels.of[node.label].punctuation))
        self.collect(gold, self.gold)
        self.test.clear()
        self.totals.sentences += 1
        self.totals.tags += self.before.back()
        if test is None:
            self.totals.failed += 1
        else:
            self.collect(test, self.test)
            for i in range(test.roots[0]):
                node = test.nodes[i]
                if node.count == 0 and self.before[node.end] > self.before[node.start]:
                    self.totals.tags_right += node.label == self.tags[node.start]
            crossed = self.crossing()
            self.totals.crossing += crossed
            self.totals.uncrossed += crossed == 0

        cdef int gold_count = self.gold.size(), test_count = self.test.size()
        matched = self.common(0)
        self.totals.unlabelled_matched += self.common(32)
        if test is not None:
            self.totals.exact += matched == gold_count == test_count
            self.totals.f1_billionths += 2000000000LL * matched // (gold_count + test_count) if gold_count + test_count else 1000000000
        for key in self.gold:
            self.label_counts[label_of(key)].gold += 1
        for key in self.test:
            self.label_counts[label_of(key)].test += 1
        if <int>self.by_length.size() <= gold.length:
            self.by_length.resize(gold.length + 1)
        self.by_length[gold.length].matched += matched
        self.by_length[gold.length].gold += gold_count
        self.by_length[gold.length].test += test_count
        return matched, gold_count, test_count

    def compare(self, Tally other not None):
        """Count what this system shares with another on the sentence that both were last given."""
        cdef vector[uint64_t] both, right
        set_intersection(self.test.begin(), self.test.end(), other.test.begin(), other.test.end(), back_inserter(both))
        set_intersection(both.begin(), both.end(), self.gold.begin(), self.gold.end(), back_inserter(right))
        self.totals.shared += both.size()
        self.totals.shared_right += right.size()
