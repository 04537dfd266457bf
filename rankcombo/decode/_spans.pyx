"""The trees over a set of weighted phrases: the best, the k best, and each phrase's marginal.

A tree is a set of phrases that do not cross. Its score is the sum of their weights, less a price for each triple of
parent, child and next child. Its probability is in proportion to the exponential of that.

An item is a word or a phrase. For each start, and each label that starts there, a row has a cell for each item: the
score of the children from that start up to and including the item. So time is O(rows x items). The rows of a very
long sentence are filled again when they are needed, so memory is O(items).
"""

cimport cython
from cython.operator cimport dereference, predecrement
from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.set cimport set as ordered_set

import numpy as np

cdef Py_ssize_t KEPT_CELLS = 1 << 20
cdef int NO_CHILD = -1  # the option that nothing comes before a position
NO_PRICES = np.zeros((1, 1, 1), dtype=np.float32)


@cython.final
cdef class SpanChart:
    """Call ``use``, and for each sentence ``begin``, ``add`` and ``finish``. From Python, call ``of``.

    Of equally good trees, the one that branches to the left wins, from the root down.
    """

    def __cinit__(self):
        self.use(None)

    @staticmethod
    def of(vector[int] words, phrases, prices=None):
        """Chart ``(start, end, top, bottom, weight)`` phrases, of which a tree has at most one over a span."""
        cdef SpanChart chart = SpanChart()
        cdef Item item
        chart.use(prices)
        chart.begin(words)
        for number, (start, end, top, bottom, weight) in enumerate(phrases):
            item = Item(start, end, top, bottom, weight, INFINITY, number)
            if not 0 <= item.start < item.end <= chart.length:
                raise ValueError("a span lies outside the sentence")
            chart.add(item)
        chart.finish()
        return chart

    cdef int use(self, table) except -1:
        """Take the prices by parent, child and next child from this array. With None, all symbols are alike."""
        self.is_priced = table is not None
        self.table = table if self.is_priced else NO_PRICES
        self.prices, self.symbols = &self.table[0, 0, 0], self.table.shape[1]
        return 0

    cdef int begin(self, vector[int]& words) except -1:
        """Start a sentence of words with these symbols. One that is negative is set aside, as punctuation is."""
        cdef int i
        self.length = words.size()
        self.unsorted.clear()
        self.gap_start.assign(self.length + 1, 0)  # by position: where the last word before it ends
        for i in range(self.length):
            self.gap_start[i + 1] = self.gap_start[i] if words[i] < 0 else i + 1
            if words[i] >= 0:
                self.unsorted.push_back(Item(i, i + 1, words[i] * self.is_priced, -1, 0, 0, -1))
        return 0

    cdef int add(self, Item phrase) except -1:
        """Add a phrase, or another reading of a word. Over one span, an item can stand only above earlier ones."""
        phrase.top *= self.is_priced
        phrase.bottom = phrase.bottom if self.is_priced else EDGE
        self.unsorted.push_back(phrase)
        return 0

    cdef int finish(self) except -1:
        if self.length < 1:
            raise ValueError("a chart needs words")
        self.add(Item(0, self.length, TOP, TOP, 0, 0, -1))
        self.sort_items()
        self.make_rows()
        return 0

    cdef int sort_items(self) except -1:
        """Order the items by their ends, the narrowest first, so that children precede parents. The root is last."""
        cdef vector[pair[int64_t, int]] order
        cdef int i
        for i in range(self.unsorted.size()):
            order.push_back(pair[int64_t, int]((<int64_t>self.unsorted[i].end << 32) - self.unsorted[i].start, i))
        sort(order.begin(), order.end())
        self.items.clear()
        self.first_ending.assign(self.length + 2, 0)  # by position: the first item that ends there or later
        for i in range(order.size()):
            self.items.push_back(self.unsorted[order[i].second])
            self.first_ending[self.items.back().end + 1] += 1
        for i in range(self.length + 1):
            self.first_ending[i + 1] += self.first_ending[i]
        self.root = self.items.size() - 1
        self.totals.clear()
        for i in range(self.items.size()):
            self.totals.push_back(self.items[i].weight)
        self.option_items.resize(self.items.size() + 1)
        self.option_scores.resize(self.items.size() + 1)
        return 0

    cdef int make_rows(self) except -1:
        """Give each phrase its row, and each item its twin: the first item with the same start and top symbol."""
        cdef vector[pair[int, int]] order
        cdef vector[int] row_for, twin_for
        cdef Item item
        cdef int i, start, at = 0
        for i in range(self.items.size()):
            order.push_back(pair[int, int](self.items[i].start, i))
        sort(order.begin(), order.end())
        self.rows.clear()
        self.first_row.assign(self.length + 1, 0)
        self.row_of.assign(self.items.size(), -1)
        self.twin.resize(self.items.size())
        row_for.assign(self.symbols, -1)
        twin_for.assign(self.symbols, -1)
        for start in range(self.length):
            while at < <int>order.size() and order[at].first == start:
                i, at = order[at].second, at + 1
                item = self.items[i]
                if twin_for[item.top] < 0 or self.items[twin_for[item.top]].start != start:
                    twin_for[item.top] = i
                self.twin[i] = twin_for[item.top]
                if item.bottom >= 0:
                    if row_for[item.bottom] < self.first_row[start]:
                        row_for[item.bottom] = self.rows.size()
                        self.rows.push_back(Row(item.bottom, 0, 0))
                    self.row_of[i] = row_for[item.bottom]
                    self.rows[self.row_of[i]].stop = i
            self.first_row[start + 1] = self.rows.size()
        return 0

    cdef int options(self, int parent, Row* row, int start, int position, int following) noexcept:
        """List the children that can come last before ``position``, with their scores, and count them.

        Next comes the end of the item ``parent``; or, if that is -1, a child with the symbol ``following``.
        """
        cdef const float* prices = self.prices + <Py_ssize_t>row.parent * self.symbols * self.symbols + following
        cdef const Item* items = self.items.data()
        cdef const double* cells = self.cells.data()
        cdef int* found = self.option_items.data()
        cdef double* scores = self.option_scores.data()
        cdef int end, i, count = 0
        if self.gap_start[position] <= start:
            found[0], scores[0], count = NO_CHILD, -prices[EDGE], 1
        for end in range(max(self.gap_start[position], start + 1), position + 1):
            for i in range(self.first_ending[end], self.first_ending[end + 1]):
                if items[i].start < start or i == parent:
                    break
                found[count], scores[count] = i, cells[row.origin + i] - prices[items[i].top * self.symbols]
                if parent >= 0 and items[i].start == start and end == position and items[i].bottom >= 0:
                    scores[count] -= items[parent].stacking
                count += 1
        return count

    cdef double merged(self, int count) noexcept:
        """The best of the options' scores, or the logarithm of the sum of their exponentials."""
        cdef const double* scores = self.option_scores.data()
        cdef double best = scores[0], total = 0
        cdef int i
        for i in range(1, count):
            best = max(best, scores[i])
        if not self.is_summing or count == 1:
            return best
        for i in range(count):
            total += exp(scores[i] - best)
        return best + log(total)

    cdef int fill(self, int start) except -1:
        """Fill the rows of this start, which also totals the phrases that start there."""
        cdef int first = self.first_ending[start + 1], stop = -1, i, r, end, twin
        cdef Py_ssize_t used = self.kept_cells
        cdef Row* row
        cdef Item* item
        cdef double before
        if self.is_kept[start] or self.transient == start or self.first_row[start] == self.first_row[start + 1]:
            return 0
        for r in range(self.first_row[start], self.first_row[start + 1]):
            self.rows[r].origin = used - first
            used += self.rows[r].stop - first
            stop = max(stop, self.rows[r].stop)
        if used > <Py_ssize_t>self.cells.size():
            self.cells.resize(used)
        self.transient = start
        if used <= KEPT_CELLS:
            self.is_kept[start], self.kept_cells = True, used
        for end in range(start + 1, self.items[stop].end + 1):
            for i in range(self.first_ending[end], min(self.first_ending[end + 1], stop + 1)):
                item, twin = &self.items[i], self.twin[i]
                if item.start < start:
                    break
                if item.start == start and item.bottom >= 0:
                    row = &self.rows[self.row_of[i]]
                    self.totals[i] = item.weight + self.merged(self.options(i, row, start, end, EDGE))
                for r in range(self.first_row[start], self.first_row[start + 1]):
                    row = &self.rows[r]
                    if i >= row.stop:
                        continue
                    if twin < i:
                        before = self.cells[row.origin + twin] - self.totals[twin]
                    else:
                        before = self.merged(self.options(-1, row, start, item.start, item.top))
                    self.cells[row.origin + i] = before + self.totals[i]
        return 0

    cdef double solve(self, bint is_summing) except? -1:
        """The best tree's score, or the logarithm of the sum over all trees."""
        cdef int start
        self.is_summing, self.kept_cells, self.transient = is_summing, 0, -1
        self.is_kept.assign(self.length, False)
        for start in range(self.length - 1, -1, -1):
            self.fill(start)
        return self.totals[self.root]

    cdef int read(self, vector[Detour]& detours, vector[int]& numbers, vector[pair[double, Detour]]* further) except -1:
        """Read a tree from the root down, taking the best option at each step but for the ``detours``.

        ``further`` gets each other option of the steps after the last detour, with what it loses.
        """
        cdef vector[int] pending = vector[int](1, self.root)
        cdef Item parent
        cdef Row* row
        cdef int ending, position, following, count, i, taken, child, step = 0
        cdef size_t made = 0
        numbers.clear()
        while not pending.empty():
            ending = pending.back()
            pending.pop_back()
            parent, row = self.items[ending], &self.rows[self.row_of[ending]]
            self.fill(parent.start)
            position, following = parent.end, EDGE
            while True:
                count, taken = self.options(ending, row, parent.start, position, following), 0
                for i in range(1, count):
                    if self.option_scores[i] > self.option_scores[taken]:
                        taken = i
                if made < detours.size() and detours[made].first == step:
                    taken, made = detours[made].second, made + 1
                elif made == detours.size() and further != NULL:
                    for i in range(count):
                        if i != taken and self.option_scores[i] > -INFINITY:
                            further.push_back(pair[double, Detour](
                                self.option_scores[taken] - self.option_scores[i], Detour(step, i)))
                child, step = self.option_items[taken], step + 1
                if child == NO_CHILD:
                    break
                if self.items[child].bottom >= 0:
                    pending.push_back(child)
                if self.items[child].number >= 0:
                    numbers.push_back(self.items[child].number)
                ending, position, following = -1, self.items[child].start, self.items[child].top
        return 0

    cdef int heaviest(self, vector[int]& numbers) except -1:
        """Fill ``numbers`` with the best tree's phrases."""
        cdef vector[Detour] none
        self.solve(False)
        return self.read(none, numbers, NULL)

    cpdef list best(self, int count):
        """The best trees in order, each as its phrases' numbers and its score.

        Any tree is a better one with a last detour added, and no two are so in the same way.
        """
        cdef ordered_set[pair[double, pair[int, Detour]]] agenda  # a loss, the better tree, and the detour
        cdef vector[vector[Detour]] routes = vector[vector[Detour]](1)
        cdef vector[pair[double, Detour]] further
        cdef pair[double, Detour] option
        cdef pair[int, Detour] following
        cdef vector[int] numbers
        cdef double top = self.solve(False), loss = 0
        cdef list found = []
        while True:
            further.clear()
            self.read(routes.back(), numbers, &further)
            found.append((numbers, top - loss))
            for option in further:
                following = pair[int, Detour](routes.size() - 1, option.second)
                agenda.insert(pair[double, pair[int, Detour]](loss + option.first, following))
                if agenda.size() + routes.size() > <size_t>count:
                    agenda.erase(predecrement(agenda.end()))
            if agenda.empty():
                return found
            loss, following = dereference(agenda.begin()).first, dereference(agenda.begin()).second
            agenda.erase(agenda.begin())
            routes.push_back(routes[following.first])
            routes.back().push_back(following.second)

    def log_total(self):
        """The logarithm of the sum over all trees, which turns a score into a log probability."""
        return self.solve(True)

    def marginals(self):
        """For each phrase, by its number, the probability of the trees that hold it."""
        cdef vector[double] held = vector[double](self.items.size())
        cdef vector[double] mass  # by cell: the probability that its item is a child in that row
        cdef int start, stop, i, r
        cdef double share
        cdef Item item
        cdef Row* row
        self.solve(True)
        held[self.root] = 1
        for start in range(self.length):
            self.fill(start)
            mass.resize(self.cells.size())
            stop = -1
            for r in range(self.first_row[start], self.first_row[start + 1]):
                stop = max(stop, self.rows[r].stop)
            for i in range(stop, self.first_ending[start + 1] - 1, -1):
                item = self.items[i]
                if item.start < start:
                    continue
                for r in range(self.first_row[start], self.first_row[start + 1]):
                    row = &self.rows[r]
                    if i < row.stop:
                        share, mass[row.origin + i] = mass[row.origin + i], 0
                        held[i] += share
                        spread(self, share, self.options(-1, row, start, item.start, item.top), row, mass)
                if item.start == start and item.bottom >= 0:
                    row = &self.rows[self.row_of[i]]
                    spread(self, held[i], self.options(i, row, start, item.end, EDGE), row, mass)
        numbered = [(self.items[i].number, held[i]) for i in range(self.root) if self.items[i].number >= 0]
        return [probability for _, probability in sorted(numbered)]


cdef void spread(SpanChart chart, double share, int count, Row* row, vector[double]& mass) noexcept:
    """Divide a probability among the options that were last listed."""
    cdef double total = chart.merged(count)
    cdef int i
    for i in range(count):
        if chart.option_items[i] != NO_CHILD:
            mass[row.origin + chart.option_items[i]] += share * exp(chart.option_scores[i] - total)
