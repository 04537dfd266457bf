"""One sentence's trees from every parser, merged, with their distinct brackets numbered."""

cimport cython
from libc.stdint cimport uint64_t
from libcpp.pair cimport pair

from rankcombo.trees._forest cimport NO_TAG, ROOT, Node, add_node
from rankcombo.trees._table cimport Table, mix

from rankcombo.trees import SYMBOLS

cdef struct Ballot:
    uint64_t key  # of a token and the part of its tag that is voted on
    int form  # the whole tag
    double weight


cdef int push_down(Forest forest, const double* tree_weights, vector[double]& node_weights) except -1:
    """Give each node the total weight of the trees that hold it."""
    cdef int i, j
    node_weights.assign(forest.nodes.size(), 0.0)
    for i in range(forest.roots.size()):
        node_weights[forest.roots[i]] += tree_weights[i]
    for i in range(forest.nodes.size() - 1, -1, -1):
        for j in range(forest.nodes[i].first, forest.nodes[i].first + forest.nodes[i].count):
            node_weights[forest.kids[j]] += node_weights[i]
    return 0


cdef bint has_function_tags(Forest forest, Labels labels) noexcept:
    cdef Node node
    for node in forest.nodes:
        if node.count and node.label != labels.of[node.label].base:
            return True
    return False


@cython.final
cdef class Election:
    """Many plurality votes at once. Of equal candidates, the one that got there first wins."""

    cdef Table index  # of the totals. A seat's first candidate, often its only one, has the total at the seat's place
    cdef vector[double] totals, best
    cdef vector[int] winner, first
    cdef vector[pair[int, int]] later  # the seat and the candidate of each further total

    cdef Election begin(self, int seats, int nobody):
        self.index.reset(seats // 2)
        self.later.clear()
        self.totals.assign(seats, 0.0)
        self.best.assign(seats, 0.0)
        self.winner.assign(seats, nobody)
        self.first.assign(seats, -1)
        return self

    cdef inline int vote(self, int seat, int candidate, double weight) except -1:
        cdef int i = seat
        if self.first[seat] < 0:
            self.first[seat] = candidate
        elif self.first[seat] != candidate:
            i = self.index.setdefault(mix(seat, candidate), self.totals.size())
            if i == <int>self.totals.size():
                self.totals.push_back(0.0)
                self.later.push_back(pair[int, int](seat, candidate))
        self.totals[i] += weight
        if self.totals[i] > self.best[seat] * (1 + 1e-9):
            self.best[seat] = self.totals[i]
            self.winner[seat] = candidate
        return 0

    cdef int list_ties(self, vector[pair[int, int]]& found) except -1:
        """List each seat and candidate that lost by under half a vote."""
        cdef int i, seat, candidate, total
        for i in range(self.later.size()):
            seat, candidate, total = self.later[i].first, self.later[i].second, self.first.size() + i
            if candidate == self.winner[seat]:
                candidate, total = self.first[seat], seat
            if self.totals[total] > self.best[seat] - 0.5:
                found.push_back(pair[int, int](seat, candidate))
        return 0


# Scratch space, which saves some dozens of allocations a sentence. No Python code runs while it is in use.
cdef Election election = Election(), second_election = Election()
cdef Table seen, bracket_numbers, form_numbers
cdef vector[int] moved, kids, copies, examples
cdef vector[double] weights, totals


cdef int vote_on_tags(Chart chart, list forests, vector[double]& says, bint cut_tags) except -1:
    """Elect each token's tag. With ``cut_tags`` the vote is on ``NN``, which is then written as most of its voters do."""
    cdef int i, seat, tag, trees = 0, length = chart.forest.length
    cdef Election tags = election.begin(length, NO_TAG), forms
    cdef vector[Ballot] ballots
    cdef Ballot ballot
    cdef Forest forest
    cdef Table seats
    cdef Node node
    for forest in forests:
        if forest.length != length:
            raise ValueError("the forests of a chart must be aligned")
        push_down(forest, &says[trees], weights)
        trees += forest.roots.size()
        for i in range(forest.nodes.size()):
            node = forest.nodes[i]
            if node.count == 0 and node.label != NO_TAG:
                tag = chart.labels.of[node.label].base if cut_tags else node.label
                tags.vote(node.start, tag, weights[i])
                if cut_tags:
                    ballots.push_back(Ballot(mix(node.start, tag), node.label, weights[i]))
    chart.tag = tags.winner
    tags.list_ties(chart.tied_tags)
    if not cut_tags:
        return 0

    # Each token's tag has a seat, named by its first ballot. The last seat is for a token that has no tag.
    forms = second_election.begin(ballots.size() + 1, NO_TAG)
    seats.reset(ballots.size())
    for i in range(ballots.size()):
        ballot = ballots[i]
        forms.vote(seats.setdefault(ballot.key, i), ballot.form, ballot.weight)
    for i in range(length):
        seat = seats.setdefault(mix(i, chart.tag[i]), ballots.size())
        chart.tag[i] = forms.winner[seat]
    for i in range(chart.tied_tags.size()):
        seat = seats.get(mix(chart.tied_tags[i].first, chart.tied_tags[i].second))
        chart.tied_tags[i].second = forms.winner[seat]
    return 0


@cython.final
cdef class Chart:
    """``parse_lists`` holds, for each of ``parsers``, its clean forests over the tokens of ``text``.

    Function tags are set aside, so that they sway no bracket.
    """

    def __init__(self, tuple parsers, list parse_lists, bytes text, Labels labels, bint cut_tags):
        cdef vector[double] says
        cdef Forest forest
        cdef list forests = []
        cdef int rank, size
        labels.sync()
        self.parsers, self.labels = parsers, labels
        for parse_list in parse_lists:
            size = 0
            for forest in parse_list:
                size += forest.roots.size()
                forests.append(forest)
            self.sizes.push_back(size)
            for rank in range(size):  # the rest of a list only breaks ties between first trees
                says.push_back(1e-3 / (<double>rank * rank) if rank else 1.0)
        self.forest = Forest.__new__(Forest)
        self.forest.text, self.forest.length = text, text.count(b" ") + 1
        vote_on_tags(self, forests, says, cut_tags)
        if self.merge(forests):
            self.parse_lists = parse_lists
            self.is_tagged = [any([has_function_tags(forest, labels) for forest in parse_list]) for parse_list in parse_lists]
        push_down(self.forest, says.data(), self.say)
        self.find_brackets()
        self.choose_forms()

    cdef int merge(self, list forests) except -1:
        """Copy the trees in, with the winning tag where a parser gave none.

        Returns whether any phrase had function tags.
        """
        cdef Forest forest
        cdef Node node
        cdef int i, j, total = 0, links = 0
        cdef bint is_tagged = False
        for forest in forests:
            total += forest.nodes.size()
            links += forest.kids.size()
        self.words_before.reserve(self.forest.length + 1)
        self.words_before.push_back(0)
        for i in self.tag:
            self.words_before.push_back(self.words_before.back() + (not self.labels.of[i].punctuation))

        seen.reset(total)
        self.forest.nodes.reserve(total)
        self.forest.kids.reserve(links)
        kids.resize(self.forest.length + 1)
        for forest in forests:
            moved.clear()
            for node in forest.nodes:
                for j in range(node.count):
                    kids[j] = moved[forest.kids[node.first + j]]
                if node.count == 0 and node.label == NO_TAG:
                    node.label = self.tag[node.start]
                elif node.count and node.label != self.labels.of[node.label].base:
                    node.label, is_tagged = self.labels.of[node.label].base, True
                moved.push_back(add_node(self.forest, &seen, node.label, node.start, node.end, kids.data(), node.count))
            for i in range(forest.roots.size()):
                self.forest.roots.push_back(moved[forest.roots[i]])
                self.forest.scores.push_back(forest.scores[i])
        self.forest.nodes.shrink_to_fit()
        self.forest.kids.shrink_to_fit()
        return is_tagged

    cdef int find_brackets(self) except -1:
        cdef Forest forest = self.forest
        cdef Node node, kid
        cdef int i, j, label, start, end, size = forest.nodes.size()
        cdef uint64_t key
        self.bracket_of.assign(size, -1)
        self.form_of.assign(size, -1)
        self.below.assign(size, -1)
        copies.assign(size, 0)
        examples.clear()
        bracket_numbers.reset(size // 4)
        form_numbers.reset(size // 4)
        for i in range(size):
            node = forest.nodes[i]
            if node.count == 0:
                continue
            start, end = self.words_before[node.start], self.words_before[node.end]
            for j in range(node.first, node.first + node.count):
                kid = forest.nodes[forest.kids[j]]
                if kid.count and self.words_before[kid.start] == start and self.words_before[kid.end] == end:
                    if start < end or node.count == 1:
                        self.below[i] = forest.kids[j]
            label = self.labels.of[node.label].key
            j = self.below[i]
            while j >= 0 and self.labels.of[forest.nodes[j].label].key != label:
                j = self.below[j]
            if j >= 0:
                copies[i] = copies[j] + 1
            key = mix(mix(node.label, copies[i]), <uint64_t>node.start << 32 | node.end)
            self.form_of[i] = form_numbers.setdefault(key, self.form_count)
            if self.form_of[i] < self.form_count:  # nodes of one form are one bracket
                self.bracket_of[i] = self.bracket_of[examples[self.form_of[i]]]
                continue
            self.form_count += 1
            examples.push_back(i)
            if start < end and node.label != ROOT:
                key = mix(mix(label, copies[i]), <uint64_t>start << 32 | end)
                self.bracket_of[i] = bracket_numbers.setdefault(key, self.brackets.size())
                if self.bracket_of[i] == <int>self.brackets.size():
                    self.brackets.push_back(Bracket(label, start, end, copies[i], i))
        return 0

    cdef int choose_forms(self) except -1:
        """Vote on how each bracket is written, and on the phrases that no score sees. It follows ``find_brackets``."""
        cdef Election forms = election.begin(self.brackets.size(), 0)
        cdef int i, j
        totals.assign(self.form_count, 0.0)
        for i in range(self.form_of.size()):
            if self.bracket_of[i] >= 0:
                forms.vote(self.bracket_of[i], examples[self.form_of[i]], self.say[i])
            elif self.form_of[i] >= 0:
                totals[self.form_of[i]] += self.say[i]
        for i in range(self.brackets.size()):
            self.brackets[i].node = forms.winner[i]
        for i in range(self.form_count - 1, -1, -1):
            j = examples[i]
            if self.forest.nodes[j].label != ROOT and totals[i] > self.sizes.size() / 2.0 + 0.25:
                self.unscored.push_back(j)
        return 0

    cdef int list_parents(self, vector[int]& found) except -1:
        """List the label that is most often above each bracket."""
        cdef Election parents = election.begin(self.brackets.size(), ROOT)
        cdef Node node
        cdef int i, j, bracket
        for i in range(self.forest.nodes.size()):
            node = self.forest.nodes[i]
            for j in range(node.first, node.first + node.count):
                bracket = self.bracket_of[self.forest.kids[j]]
                if bracket >= 0:
                    parents.vote(bracket, self.labels.of[node.label].key, self.say[i])
        found.assign(parents.winner.begin(), parents.winner.end())
        return 0

    @property
    def bracket_count(self):
        return self.brackets.size()

    @property
    def word_count(self):
        return self.words_before.back()

    @property
    def tags(self):
        return [SYMBOLS[tag] for tag in self.tag]

    @property
    def word_positions(self):
        """The index among all tokens of each token that is not punctuation."""
        return [i for i in range(self.forest.length) if self.words_before[i + 1] > self.words_before[i]]

    def match(self, Forest gold, unsigned char[::1] right):
        """Mark the brackets that a clean, aligned gold tree holds, with punctuation set aside by its tags."""
        cdef vector[int] order, before, counts
        cdef Table index
        cdef Node node
        cdef int i, j
        if gold.length != self.forest.length or right.shape[0] != <int>self.brackets.size():
            raise ValueError("the gold tree must be aligned with the chart")
        self.labels.sync()
        gold.walk(gold.roots[0], order)
        before.push_back(0)
        for i in order:
            if gold.nodes[i].count == 0:
                before.push_back(before.back() + (not self.labels.of[gold.nodes[i].label].punctuation))
        counts.assign(order.size(), 0)
        for i in range(order.size()):
            node = gold.nodes[order[i]]
            if node.count and before[node.start] < before[node.end]:
                counts[index.setdefault(mix(mix(self.labels.of[node.label].key, before[node.start]), before[node.end]), i)] += 1
        for i in range(self.brackets.size()):
            node = self.forest.nodes[self.brackets[i].node]
            j = index.get(mix(mix(self.brackets[i].label, before[node.start]), before[node.end]))
            right[i] = j >= 0 and counts[j] > self.brackets[i].copy
