"""Count matching brackets, sentence after sentence, in constant memory."""

cimport cython
from libc.stdint cimport UINT64_MAX, int64_t, uint64_t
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

cdef struct Errors:
    int64_t gold
    int64_t missed
    int64_t extra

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

cdef inline int64_t f1_billionths(int matched, int total) noexcept:
    return 2000000000LL * matched // total if total else 1000000000


@cython.final
cdef class Tally:
    cdef readonly Totals totals
    cdef readonly vector[Counts] by_length
    cdef vector[Errors] label_counts
    cdef Labels labels
    cdef bint cut_tags, keeps_trees
    cdef vector[int] before, tags, order
    cdef vector[uint64_t] gold, test, missed, extra
    cdef vector[uint64_t] in_order[2]  # the last test and gold brackets, with unary chains as they stand

    def __init__(self, Labels labels, bint cut_tags=False, bint keeps_trees=False):
        """With ``cut_tags``, tags are compared without their function tags, as phrase labels are."""
        self.labels, self.cut_tags, self.keeps_trees = labels, cut_tags, keeps_trees

    @property
    def by_label(self):
        cdef Errors x
        return {SYMBOLS[i]: Counts(x.gold - x.missed, x.gold, x.gold - x.missed + x.extra)
                for i, x in enumerate(self.label_counts) if x.gold or x.extra}

    cdef int collect(self, Forest tree, vector[uint64_t]& keys, bint is_gold) except -1:
        """Read the first tree, whose nodes come first and in order. The gold tree's tags say what is punctuation."""
        cdef Node* node
        cdef Meaning* meaning
        cdef bint tagged = not self.labels.untagged(tree), cut_tags = self.cut_tags
        cdef Py_ssize_t i, j, start, end, leaves = 0, words = 0, token = 0, count = 0, right = 0
        cdef Py_ssize_t size = self.labels.innermost_wrapper(tree, tree.roots[0])
        keys.resize(size + 1)
        self.before.resize(max(tree.length + 1, <int>self.before.size()))
        self.order.resize(max(size, <Py_ssize_t>self.order.size()))
        self.tags.resize(max(tree.length + 1, <int>self.tags.size()), -1)
        nodes, meanings, found = tree.nodes.data(), self.labels.of.data(), keys.data()
        tags, before, order = self.tags.data(), self.before.data(), self.order.data()
        # Tokens and phrases come in no order that a processor can foresee, so they are parted with no branch.
        for i in range(size):
            order[leaves] = order[size - 1 - i + leaves] = i  # tokens from the front, phrases from the back
            leaves += nodes[i].count == 0
        before[0] = 0
        for i in range(leaves):
            node = &nodes[order[i]]
            meaning = &meanings[node.label]
            j = meaning.base if cut_tags else meaning.tag
            if is_gold:
                tags[token] = j | -(meaning.punctuation & tagged)
            else:
                right += (node.label != TRACE) & (j == tags[token])
            words += (node.label != TRACE) & (tags[token] >= 0)
            token += node.label != TRACE
            before[node.end] = words
        for i in range(size - 1, leaves - 1, -1):
            node = &nodes[order[i]]
            start, end = before[node.start], before[node.end]
            found[count] = <uint64_t>end << 48 | <uint64_t>(0xFFFF - start) << 32 | meanings[node.label].key
            count += (start < end) & (node.label != ROOT)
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

    cdef int64_t match(self, int words) except -1:
        """List the ``missed`` and the ``extra`` brackets. Return the F1 of the distinct spans that are not trivial."""
        cdef Py_ssize_t i = 0, j = 0, missed = 0, extra = 0, either = 0, both = 0
        cdef uint64_t one, other, key, last = 0
        cdef bint counts
        self.gold.push_back(UINT64_MAX)  # so that neither runs out before the other
        self.test.push_back(UINT64_MAX)
        self.missed.resize(self.gold.size())
        self.extra.resize(self.test.size())
        while True:
            one, other = self.gold[i], self.test[j]
            key = min(one, other)
            if key == UINT64_MAX:
                break
            self.missed[missed] = self.extra[extra] = key
            missed, extra = missed + (one < other), extra + (other < one)
            counts = (key >> 32 != last) & (1 < end_of(key) - start_of(key)) & (end_of(key) - start_of(key) < words)
            either, both = either + counts, both + (counts & (one >> 32 == other >> 32))
            i, j, last = i + (one <= other), j + (other <= one), key >> 32
        self.gold.pop_back()
        self.test.pop_back()
        self.missed.resize(missed)
        self.extra.resize(extra)
        return f1_billionths(both, either + both)

    cdef int mislabelled(self) noexcept:
        """How many extra brackets pair off with a missed one over the same span."""
        cdef size_t i = 0, j = 0
        cdef uint64_t one, other
        cdef int count = 0
        while i < self.missed.size() and j < self.extra.size():
            one, other = self.missed[i] >> 32, self.extra[j] >> 32
            count, i, j = count + (one == other), i + (one <= other), j + (other <= one)
        return count

    cdef int crossing(self) noexcept:
        """Neither tree crosses itself, so only an extra bracket can cross, and only a missed one."""
        cdef uint64_t key, extra
        cdef int start, end, crossed = 0
        cdef bint crosses
        for extra in self.extra:
            start, end, crosses = start_of(extra), end_of(extra), False
            for key in self.missed:
                crosses |= ((start_of(key) < start) & (start < end_of(key)) & (end_of(key) < end)
                            | (start < start_of(key)) & (start_of(key) < end) & (end < end_of(key)))
            crossed += crosses
        return crossed

    def add(self, Forest gold not None, Forest test):
        """Score the first trees of two forests, raw or clean, over the same tokens; return the bracket counts."""
        return self.score(gold, test), self.gold.size(), self.test.size()

    cdef int score(self, Forest gold, Forest test) except -1:
        cdef uint64_t key
        cdef int crossed
        self.labels.sync()
        self.label_counts.resize(self.labels.of.size())
        cdef int length = self.collect(gold, self.gold, True)
        self.tags.resize(length)
        self.totals.sentences += 1
        cdef int words = self.before[gold.length]
        self.totals.tags += words
        self.totals.span_sentences += words > 1
        if test is None:
            self.totals.failed += 1
            self.test.clear()
            self.in_order[0].clear()
        elif self.collect(test, self.test, False) != length:
            raise ValueError("the trees must be aligned")

        cdef int gold_count = self.gold.size(), test_count = self.test.size()
        cdef int64_t span_f1 = self.match(words)
        cdef int matched = gold_count - self.missed.size()
        self.totals.unlabelled_matched += matched + self.mislabelled()
        if test is not None:
            crossed = self.crossing()
            self.totals.crossing += crossed
            self.totals.uncrossed += crossed == 0
            self.totals.exact += matched == gold_count == test_count
            self.totals.f1_billionths += f1_billionths(matched, gold_count + test_count)
            if words > 1:
                self.totals.span_f1_billionths += span_f1
        for key in self.gold:
            self.label_counts[label_of(key)].gold += 1
        for key in self.missed:
            self.label_counts[label_of(key)].missed += 1
        for key in self.extra:
            self.label_counts[label_of(key)].extra += 1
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
    parse_list = entry[1]
    return parse_list[0] if parse_list else None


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
