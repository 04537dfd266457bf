"""The heaviest derivation from productions that some parse holds.

An item is a phrase with its label and its full span, so every production of the result was seen as it stands.
Productions that differ only in tags or in where punctuation hangs pool their weight.
"""

cimport cython
from libc.math cimport INFINITY, round
from libc.stdint cimport int64_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from rankcombo.chart._chart cimport Chart, push_down
from rankcombo.trees._forest cimport Forest, Node
from rankcombo.trees._table cimport Table, mix

cdef enum:
    # The best chain without a repeat is a longest simple path. The search is exact up to this many steps,
    # which takes eight labels stacked on one span in every order to exceed.
    EXACT_STEPS = 20000

cdef struct Unary:
    int node
    int target
    double gain


@cython.final
cdef class Deriver:
    cdef vector[double] gain  # by node
    cdef vector[double] flat, total  # by item: the best derivation that starts with no unary rule, and of all
    cdef vector[int] flat_node
    cdef vector[vector[Unary]] unaries
    cdef vector[vector[int]] chain  # by item: the nodes of its best derivation, down to the first that branches
    cdef vector[char] visited

    cdef int weigh(self, Chart chart, vector[double]& weights, double penalty) except -1:
        cdef Forest forest = chart.forest
        cdef Table pools
        cdef vector[int] pool
        cdef vector[double] sums
        cdef Node node
        cdef uint64_t key
        cdef int i, j, kid, size = forest.nodes.size()
        pools.reset(size // 2)
        pool.assign(size, 0)
        sums.assign(size, 0.0)
        for i in range(size):
            node = forest.nodes[i]
            if node.count == 0 or weights[i] <= 0:
                continue
            key = mix(1, chart.bracket_of[i]) if chart.bracket_of[i] >= 0 else mix(2, chart.form_of[i])
            for j in range(node.first, node.first + node.count):
                kid = forest.kids[j]
                if chart.bracket_of[kid] >= 0:
                    key = mix(key, chart.bracket_of[kid])
            pool[i] = pools.setdefault(key, i)
            sums[pool[i]] += weights[i]
        self.gain.resize(size)
        for i in range(size):
            self.gain[i] = round((sums[pool[i]] - penalty) * 1e9)
        return 0

    cdef int search(self, int item) except -1:
        """Depth first over chains of unary rules from ``item`` that repeat no item."""
        cdef vector[Unary] path
        cdef vector[int] following, marked
        cdef Unary step
        cdef int i, here, steps = 0
        cdef bint arrived = True
        path.push_back(Unary(-1, item, 0))
        following.push_back(0)
        while not path.empty():
            here = path.back().target
            if arrived:
                self.visited[here] = True
                marked.push_back(here)
                if path.back().gain + self.flat[here] > self.total[item]:
                    self.total[item] = path.back().gain + self.flat[here]
                    self.chain[item].clear()
                    for i in range(1, path.size()):
                        self.chain[item].push_back(path[i].node)
                    self.chain[item].push_back(self.flat_node[here])
            i = following.back()
            arrived = False
            if i < <int>self.unaries[here].size():
                following[following.size() - 1] += 1
                step = self.unaries[here][i]
                if not self.visited[step.target]:
                    path.push_back(Unary(step.node, step.target, path.back().gain + step.gain))
                    following.push_back(0)
                    steps, arrived = steps + 1, True
            else:
                self.visited[here] = steps >= EXACT_STEPS
                path.pop_back()
                following.pop_back()
        for here in marked:
            self.visited[here] = False
        return 0

    cdef list derive(self, Chart chart, const double* tree_weights, double penalty):
        cdef Forest forest = chart.forest
        cdef vector[double] weights
        cdef vector[pair[int64_t, int]] order
        cdef vector[int] items, stack
        cdef Table seen
        cdef Node node
        cdef double value
        cdef int i, j, n, item, kid
        push_down(forest, tree_weights, weights)
        self.weigh(chart, weights, penalty)
        for i in range(forest.nodes.size()):
            node = forest.nodes[i]
            if node.count and weights[i] > 0:
                order.push_back(pair[int64_t, int](<int64_t>(node.end - node.start) << 32 | node.start, i))
        sort(order.begin(), order.end())
        self.flat.assign(chart.form_count, -INFINITY)
        self.total.assign(chart.form_count, -INFINITY)
        self.flat_node.assign(chart.form_count, -1)
        self.visited.assign(chart.form_count, False)
        self.unaries.clear()
        self.unaries.resize(chart.form_count)
        self.chain.resize(chart.form_count)

        for i in range(order.size()):
            n = order[i].second
            node, item = forest.nodes[n], chart.form_of[n]
            if self.flat_node[item] < 0 and self.unaries[item].empty():
                items.push_back(item)
            kid = chart.form_of[forest.kids[node.first]]
            if node.count == 1 and kid >= 0:
                if seen.setdefault(mix(item, kid), n) == n:
                    self.unaries[item].push_back(Unary(n, kid, self.gain[n]))
            else:
                value = self.gain[n] + min(weights[n], 1.0) / 1024  # of equals, the best attested tags
                for j in range(node.first, node.first + node.count):
                    kid = chart.form_of[forest.kids[j]]
                    if kid >= 0:
                        value += self.total[kid]
                if value > self.flat[item]:
                    self.flat[item], self.flat_node[item] = value, n
            if i + 1 == <int>order.size() or order[i + 1].first != order[i].first:
                for item in items:
                    self.search(item)
                items.clear()

        cdef list nodes = []
        stack.push_back(chart.form_of[forest.roots[0]])
        while not stack.empty():
            item = stack.back()
            stack.pop_back()
            nodes += self.chain[item]
            node = forest.nodes[self.chain[item].back()]
            for j in range(node.first + node.count - 1, node.first - 1, -1):
                if chart.form_of[forest.kids[j]] >= 0:
                    stack.push_back(chart.form_of[forest.kids[j]])
        return nodes


def heaviest_derivations(list charts, const double[::1] tree_weights, double penalty):
    """For each chart, the nodes of its heaviest derivation; each production costs ``penalty``."""
    cdef Deriver deriver = Deriver()
    cdef Chart chart
    cdef Py_ssize_t i = 0, offset = 0
    cdef double total
    cdef list derivations = []
    for chart in charts:
        if chart is None:
            derivations.append([])
            continue
        total = 0
        for i in range(offset, min(offset + <Py_ssize_t>chart.forest.roots.size(), tree_weights.shape[0])):
            total += tree_weights[i] if 0 <= tree_weights[i] <= 2 else -INFINITY
        if not total > 0 or not -1e3 < penalty < 1e3 or i != offset + <Py_ssize_t>chart.forest.roots.size() - 1:
            raise ValueError("each sentence needs a distribution over its trees, and the penalty must be finite")
        derivations.append(deriver.derive(chart, &tree_weights[offset], penalty))
        offset = i + 1
    return derivations
