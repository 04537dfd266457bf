"""Hand a sentence's brackets to the span chart, but only those that can be in the best tree.

Prices are never negative. So the heaviest tree without them is the best if it has no price, and otherwise no bracket
can help that loses more than that price.
"""

cimport cython
from libc.math cimport INFINITY, round
from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Bracket, Chart
from rankcombo.decode._build cimport find_nesting
from rankcombo.decode._spans cimport EDGE, UNKNOWN, Item, SpanChart
from rankcombo.decode._triples cimport Phrase, Triple, add_triples, phrases_of, words_of
from rankcombo.trees._forest cimport ROOT
from rankcombo.trees._table cimport Table, mix

import numpy as np

cdef double UNIT = 1e9  # gains are rounded to whole numbers, so that a tie does not depend on the order of a sum


@cython.final
cdef class BracketDecoder:
    """``prices``, times ``weight``, is by parent, child and next child. ``labels`` and ``tags`` give symbols' places.

    A triple that all of a sentence's parsers wrote has no price there. Where the vote on a tag is tied, the prices
    settle it. With ``mirrored``, ties between trees go to the right.
    """

    cdef SpanChart spans
    cdef object table
    cdef float[:, :, ::1] prices
    cdef const int[::1] labels, tags
    cdef bint mirrored

    # Of the sentence in hand:
    cdef Chart chart
    cdef const double* gains
    cdef const double* bonuses  # earned once by a span that has any phrase
    cdef vector[int] words, live, tree
    cdef vector[pair[Triple, float]] waived

    def __init__(self, prices=None, double weight=1, labels=None, tags=None, bint mirrored=False):
        self.spans, self.mirrored = SpanChart(), mirrored
        if prices is not None:
            self.table = self.prices = prices * np.float32(weight * UNIT)
            self.labels, self.tags = labels, tags

    cdef int take(self, Chart chart, const double* gains, const double* bonuses) except -1:
        cdef int i
        self.chart, self.gains, self.bonuses = chart, gains, bonuses
        if self.table is None:
            self.words.assign(chart.words_before.back(), EDGE)
            return 0
        find_nesting(chart)
        words_of(chart, self.words)
        for i in range(self.words.size()):
            self.words[i] = self.tags[-self.words[i]]
        return 0

    cdef int keep_above(self, double least) except -1:
        """List the brackets that can gain more than this, with the inner first in a chain if that matters."""
        cdef int i, bracket, count = self.chart.brackets.size()
        self.live.clear()
        for i in range(count):
            bracket = i if self.table is None else self.chart.nesting[count - 1 - i]
            if self.gains[bracket] + self.bonuses[bracket] > least + 0.5 / UNIT:
                self.live.push_back(bracket)
        return 0

    cdef bint all_fit(self) except -1:
        """Whether the live brackets all gain, and none cross."""
        cdef vector[pair[int, int]] order, outermost
        cdef pair[int, int] span
        cdef int i
        order.reserve(self.live.size())
        for i in self.live:
            if self.gains[i] <= 0.5 / UNIT:
                return False
            order.push_back(pair[int, int](self.chart.brackets[i].end, -self.chart.brackets[i].start))
        sort(order.begin(), order.end())
        for span in order:  # each swallows those that start within it; the one before them must end before it
            while not outermost.empty() and outermost.back().second <= span.second:
                outermost.pop_back()
            if not outermost.empty() and outermost.back().first > -span.second:
                return False
            outermost.push_back(span)
        return True

    cdef int add_tied_tags(self) except -1:
        """Chart them under numbers that follow the brackets', and with the least weight that is below none."""
        cdef int i, token, tag, word, count = self.chart.brackets.size()
        for i in range(self.chart.tied_tags.size()):
            token, tag = self.chart.tied_tags[i].first, self.chart.tied_tags[i].second
            word = self.chart.words_before[token]
            if word == self.chart.words_before[token + 1] or self.chart.labels.of[tag].punctuation:
                continue
            if self.tags[tag] != UNKNOWN and self.tags[tag] != self.words[word]:
                self.spans.add(Item(word, word + 1, self.tags[tag], -1, -1, 0, count + i))
        return 0

    cdef int chart_live(self, table, bint settles_tags=False) except -1:
        cdef Bracket bracket
        cdef double bonus
        cdef int i, symbol, length = self.words.size()
        self.spans.use(table)
        self.spans.begin(self.words)
        if settles_tags:
            self.add_tied_tags()
        for i in self.live:
            bracket, bonus = self.chart.brackets[i], round(self.bonuses[i] * UNIT)
            if self.mirrored:
                bracket.start, bracket.end = length - bracket.end, length - bracket.start
            symbol = EDGE if table is None else self.labels[bracket.label]
            self.spans.add(
                Item(bracket.start, bracket.end, symbol, symbol, round(self.gains[i] * UNIT) + bonus, bonus, i))
        return self.spans.finish()

    cdef int triples_of(self, vector[Phrase]& phrases, vector[Triple]& found) except -1:
        cdef size_t i
        for i in range(phrases.size()):
            phrases[i].symbol = self.labels[phrases[i].symbol]
        found.clear()
        return add_triples(phrases, self.words, EDGE, found)

    cdef double price_of(self, const unsigned char* chosen) except -1:
        cdef vector[Phrase] phrases = vector[Phrase](1, Phrase(ROOT, 0, self.words.size()))
        cdef vector[Triple] triples
        cdef Triple triple
        cdef double total = 0
        cdef int i
        for i in self.chart.nesting:
            if chosen[i]:
                phrases.push_back(
                    Phrase(self.chart.brackets[i].label, self.chart.brackets[i].start, self.chart.brackets[i].end))
        self.triples_of(phrases, triples)
        for triple in triples:
            total += self.prices[triple.parent, triple.child, triple.following]
        return total / UNIT

    cdef int waive_unanimous(self) except -1:
        """Set the price of the triples that every first tree has to 0, until ``restore``."""
        cdef vector[Phrase] phrases
        cdef vector[Triple] triples
        cdef vector[Triple] shared, common
        cdef Table held
        cdef Triple one
        cdef int size, tree = 0
        cdef bint is_first = True
        for name, size in zip(self.chart.parsers, self.chart.sizes):
            if isinstance(name, str):  # and not a scorer's proposals
                phrases_of(self.chart, tree, phrases)
                self.triples_of(phrases, triples)
                held.reset(triples.size())
                for one in triples:
                    held.setdefault(key_of(one), 0)
                if is_first:
                    shared, is_first = triples, False
                common.clear()
                for one in shared:
                    if self.prices[one.parent, one.child, one.following] > 0 and held.get(key_of(one)) == 0:
                        common.push_back(one)
                shared = common
                if shared.empty():
                    break
            tree += size
        for one in shared:
            if self.prices[one.parent, one.child, one.following] > 0:
                self.waived.push_back(pair[Triple, float](one, self.prices[one.parent, one.child, one.following]))
                self.prices[one.parent, one.child, one.following] = 0
        return 0

    cdef int restore(self) except -1:
        cdef pair[Triple, float] old
        for old in self.waived:
            self.prices[old.first.parent, old.first.child, old.first.following] = old.second
        self.waived.clear()
        return 0

    cdef int solve(self, unsigned char* chosen, dict new_tags) except -1:
        cdef pair[int, int] tie
        cdef double price
        cdef int i
        self.keep_above(0)
        if self.all_fit():
            self.tree = self.live
        else:
            self.chart_live(None)
            self.spans.heaviest(self.tree)
        for i in self.tree:
            chosen[i] = True
        if self.table is None or self.price_of(chosen) == 0:
            return 0
        self.waive_unanimous()
        price = self.price_of(chosen)
        if price > 0:
            for i in self.tree:
                chosen[i] = False
            self.keep_above(-price)
            self.chart_live(self.table, True)
            self.spans.heaviest(self.tree)
            for i in self.tree:
                if i < <int>self.chart.brackets.size():
                    chosen[i] = True
                else:
                    tie = self.chart.tied_tags[i - self.chart.brackets.size()]
                    new_tags[tie.first] = tie.second
        return self.restore()

    def best(self, list charts, const double[::1] gains, const double[::1] bonuses):
        """Mark the brackets of each chart's best tree. The arrays cover the charts end to end.

        Also gives each chart's new tags: a dict from token to symbol.
        """
        cdef Chart chart
        cdef Py_ssize_t offset = 0
        chosen = np.zeros(gains.shape[0], dtype=np.uint8)
        cdef unsigned char[::1] view = chosen
        check_sizes(charts, gains.shape[0], bonuses.shape[0])
        new_tags = [{} for chart in charts]
        for chart, own in zip(charts, new_tags):
            if chart is not None and chart.brackets.size():
                self.take(chart, &gains[offset], &bonuses[offset])
                self.solve(&view[offset], own)
                offset += chart.brackets.size()
        return chosen.view(bool), new_tags

    def ranked(self, Chart chart not None, const double[::1] gains, const double[::1] bonuses, dict new_tags, int count):
        """One chart's best sets of brackets under these tags, in order and each with its score."""
        check_sizes([chart], gains.shape[0], bonuses.shape[0])
        if chart.brackets.empty():
            return [([], 0.0)]
        self.take(chart, &gains[0], &bonuses[0])
        if self.table is not None:
            self.waive_unanimous()
        for token, tag in new_tags.items():
            self.words[self.chart.words_before[token]] = self.tags[tag]
        self.keep_above(-INFINITY)
        self.chart_live(self.table)
        found = self.spans.best(count)
        self.restore()
        return [(brackets, score / UNIT) for brackets, score in found]


cdef inline int64_t key_of(Triple triple) noexcept:
    return mix(mix(triple.parent, triple.child), triple.following)


cdef int check_sizes(list charts, Py_ssize_t gains, Py_ssize_t bonuses) except -1:
    cdef Chart chart
    cdef Py_ssize_t count = 0
    for chart in charts:
        count += 0 if chart is None else chart.brackets.size()
    if not count == gains == bonuses:
        raise ValueError("one number is needed for each bracket")
    return 0
