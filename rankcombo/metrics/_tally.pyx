"""Count matching brackets, sentence after sentence, in constant memory."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.algorithm cimport set_intersection
from libcpp.iterator cimport back_inserter
from libcpp.vector cimport vector

from rankcombo.trees._forest cimport ROOT, TRACE, Forest, Node, have_same_tokens
from rankcombo.trees._labels cimport Labels, Meaning

from rankcombo.trees import SYMBOLS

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
    int64_t span_f1_billionths  # the same for distinct spans that are not trivial ...
    int64_t span_sentences  # ... over the sentences of two words or more
    int64_t shared  # with the system given to compare()
    int64_t shared_right

# A bracket packs into one number: 16 bits of end, 16 of start counted down, 32 of label. In that order a tree's
# nodes, which come children first, are already sorted except within unary chains.
cdef inline int start_of(uint64_t key) noexcept:
    return 0xFFFF - (key >> 32 & 0xFFFF)

cdef inline int end_of(uint64_t key) noexcept:
    return key >> 48

cdef inline int label_of(uint64_t key) noexcept:
    return key & 0xFFFFFFFFU


@cython.final
cdef class Tally:
    cdef readonly Totals totals
    cdef readonly vector[Counts] by_length
    cdef vector[Counts] label_counts
    cdef Labels labels
    cdef bint cut_tags, keeps_trees
    cdef vector[int] before, tags, in_gold
    cdef vector[uint64_t] gold, test, gold_spans, test_spans
    cdef vector[uint64_t] in_order[2]  # the last test and gold brackets, with unary chains as they stand

    def __init__(self, Labels labels, bint cut_tags=False, bint keeps_trees=False):
        """With ``cut_tags``, tags are compared without their function tags, as phrase labels are."""
        self.labels, self.cut_tags, self.keeps_trees = labels, cut_tags, keeps_trees

    @property
    def by_label(self):
        cdef size_t i
        return {SYMBOLS[i]: self.label_counts[i] for i in range(self.label_counts.size())
                if self.label_counts[i].gold or self.label_counts[i].test}

    cdef int collect(self, Forest tree, vector[uint64_t]& keys, bint is_gold) except -1:
        """Read the first tree, whose nodes come first and in order. The gold tree's tags say what is punctuation."""
        cdef Node* node
        cdef Meaning* meaning
        cdef bint tagged = not self.labels.untagged(tree), is_token
        cdef Py_ssize_t i, j, start, end, token = 0, count = 0, right = 0
        cdef int size = self.labels.innermost_wrapper(tree, tree.roots[0])
        keys.resize(size + 1)
        self.before.resize(tree.length + 1)
        self.before[0] = 0
        self.tags.resize(max(tree.length + 1, <int>self.tags.size()), -1)
        nodes, meanings, found = tree.nodes.data(), self.labels.of.data(), keys.data()
        tags, before, cut_tags = self.tags.data(), self.before.data(), self.cut_tags
        # Tokens and phrases come in no order that a processor can foresee, so each node is treated as both.
        for i in range(size):
            node = &nodes[i]
            meaning = &meanings[node.label]
            is_token = (node.count == 0) & (node.label != TRACE)
            j = meaning.base if cut_tags else meaning.tag
            if is_gold:
                tags[token] = j | -(meaning.punctuation & tagged)
            else:
                right += is_token & (j == tags[token])
            start = before[node.start]
            end = start + (is_token & (tags[token] >= 0))
            end += (before[node.end] - end) & -<int>(node.count > 0)
            before[node.end] = end
            token += is_token
            found[count] = <uint64_t>end << 48 | <uint64_t>(0xFFFF - start) << 32 | meaning.key
            count += (node.count > 0) & (start < end) & (node.label != ROOT)
        keys.resize(count)
        self.totals.tags_right += right
        if self.keeps_trees:
            self.in_order[is_gold] = keys
        for i in range(1, count):
            j = i
            while j and keys[j - 1] > keys[j]:
                keys[j - 1], keys[j] = keys[j], keys[j - 1]
                j -= 1
        return token

    cdef int common(self, int shift) except -1:
        """The size of the multiset intersection. A shift of 32 ignores labels, and notes the spans left over."""
        cdef size_t i = 0, j = 0
        cdef int matched = 0
        cdef uint64_t one, other
        while i < self.gold.size() and j < self.test.size():
            one, other = self.gold[i] >> shift, self.test[j] >> shift
            if shift == 0:
                self.label_counts[label_of(one)].matched += one == other
            else:
                self.in_gold[j] = one == other
            matched, i, j = matched + (one == other), i + (one <= other), j + (other <= one)
        return matched

    cdef int crossing(self) except -1:
        cdef uint64_t key
        cdef int j, start, end, crossed = 0
        cdef bint crosses
        for j in range(self.test.size()):
            if not self.in_gold[j]:
                start, end, crosses = start_of(self.test[j]), end_of(self.test[j]), False
                for key in self.gold:
                    crosses |= ((start_of(key) < start) & (start < end_of(key)) & (end_of(key) < end)
                                | (start < start_of(key)) & (start_of(key) < end) & (end < end_of(key)))
                crossed += crosses
        return crossed

    cdef int spans(self, vector[uint64_t]& keys, vector[uint64_t]& found, int words) except -1:
        """The distinct spans that are neither one word nor the whole sentence, in order."""
        cdef uint64_t key, last = 0
        cdef int width, count = 0
        found.resize(keys.size())
        for key in keys:
            found[count], width = key >> 32, end_of(key) - start_of(key)
            count, last = count + ((1 < width) & (width < words) & (key >> 32 != last)), key >> 32
        found.resize(count)
        return count

    cdef int64_t span_f1(self, int words) except -1:
        cdef int total = self.spans(self.gold, self.gold_spans, words) + self.spans(self.test, self.test_spans, words)
        cdef size_t i = 0, j = 0
        cdef int64_t matched = 0
        cdef uint64_t one, other
        while i < self.gold_spans.size() and j < self.test_spans.size():
            one, other = self.gold_spans[i], self.test_spans[j]
            matched, i, j = matched + (one == other), i + (one <= other), j + (other <= one)
        return 2000000000LL * matched // total if total else 1000000000

    def add(self, Forest gold not None, Forest test):
        """Score the first trees of two forests, raw or clean, over the same tokens; return the bracket counts."""
        return self.score(gold, test), self.gold.size(), self.test.size()

    cdef int score(self, Forest gold, Forest test) except -1:
        cdef uint64_t key
        cdef int matched, crossed
        self.labels.sync()
        self.label_counts.resize(self.labels.of.size())
        cdef int length = self.collect(gold, self.gold, True)
        self.tags.resize(length)
        self.totals.sentences += 1
        cdef int words = self.before.back()
        self.totals.tags += words
        self.totals.span_sentences += words > 1
        if test is None:
            self.totals.failed += 1
            self.test.clear()
            self.in_order[0].clear()
        elif self.collect(test, self.test, False) != length:
            raise ValueError("the trees must be aligned")

        cdef int gold_count = self.gold.size(), test_count = self.test.size()
        self.in_gold.assign(test_count, False)
        matched = self.common(0)
        self.totals.unlabelled_matched += self.common(32)
        if test is not None:
            crossed = self.crossing()
            self.totals.crossing += crossed
            self.totals.uncrossed += crossed == 0
            self.totals.exact += matched == gold_count == test_count
            self.totals.f1_billionths += 2000000000LL * matched // (gold_count + test_count) if gold_count + test_count else 1000000000
            if words > 1:
                self.totals.span_f1_billionths += self.span_f1(words)
        for key in self.gold:
            self.label_counts[label_of(key)].gold += 1
        for key in self.test:
            self.label_counts[label_of(key)].test += 1
        if <int>self.by_length.size() <= length:
            self.by_length.resize(length + 1)
        self.by_length[length].matched += matched
        self.by_length[length].gold += gold_count
        self.by_length[length].test += test_count
        return matched

    def last_trees(self):
        """With ``keeps_trees``: the last test and gold brackets, children first, and the tags of their words."""
        cdef uint64_t key
        cdef int tag
        return (
            [(SYMBOLS[label_of(key)], start_of(key), end_of(key)) for key in self.in_order[0]],
            [(SYMBOLS[label_of(key)], start_of(key), end_of(key)) for key in self.in_order[1]],
            [SYMBOLS[tag] for tag in self.tags if tag >= 0],
        )

    def compare(self, Tally other not None):
        """Count what this system shares with another on the sentence that both were last given."""
        cdef vector[uint64_t] both, right
        set_intersection(self.test.begin(), self.test.end(), other.test.begin(), other.test.end(), back_inserter(both))
        set_intersection(both.begin(), both.end(), self.gold.begin(), self.gold.end(), back_inserter(right))
        self.totals.shared += both.size()
        self.totals.shared_right += right.size()


cdef inline Forest first_forest(entry):
    answer = entry[1]
    return answer[0] if answer else None


def add_rows(list tallies, rows, Py_ssize_t number, aligned, itemise):
    """A row has the gold entry, and one for each tally.

    ``aligned`` gives the two trees where they lack the same tokens. ``itemise``, if any, hears of each count.
    """
    cdef Tally tally
    cdef Forest gold, test
    cdef Py_ssize_t i
    cdef int matched
    for row in rows:
        for i, tally in enumerate(tallies):
            gold, test = first_forest(row[0]), first_forest(row[i + 1])
            if gold is None or test is None or not have_same_tokens(gold, test):
                gold, test = aligned(row, i)
            if gold is None:  # it keeps its number, and counts for nothing
                if itemise is not None:
                    itemise(number, i, False, 0, 0, 0)
                continue
            matched = tally.score(gold, test)
            if itemise is not None:
                itemise(number, i, test is not None, matched, tally.gold.size(), tally.test.size())
        number += 1
