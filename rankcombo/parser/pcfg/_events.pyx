"""What the fine model may see of the words that a phrase has produced so far: the same in training and parsing."""

cimport cython

import numpy as np


@cython.final
cdef class Tokens:
    """``depths`` counts the brackets that are open at each token boundary."""

    def __init__(self, vector[int] words, vector[int] classes, vector[int] depths):
        if not words.size() == classes.size() == depths.size() - 1:
            raise ValueError("the lists must describe the same tokens")
        self.words, self.classes, self.depths = words, classes, depths

    cdef void describe(self, int* event, int head, int start, int end) noexcept:
        """Fill the fields that follow from the head's place and the span, given ``event[SIDE]``."""
        cdef int edge = start if event[SIDE] else end - 1, distance = abs(edge - head)
        event[WORD] = self.words[head]
        event[DISTANCE] = distance if distance < 2 else 2 if distance < 4 else 3 if distance < 8 else 4 if distance < 16 else 5
        event[EDGE_WORD], event[EDGE_CLASS] = self.words[edge], self.classes[edge]
        event[FAR_CLASS] = self.classes[end - 1 if event[SIDE] else start]
        event[BALANCE] = max(-1, min(1, self.depths[end] - self.depths[start]))

    def complete(self, const int[:, ::1] steps):
        """Events from steps. A step has the first 11 fields, with places for words, and then its span."""
        cdef Py_ssize_t row
        cdef int field, count = self.words.size()
        result = np.empty((len(steps), FIELDS), dtype=np.intc)
        cdef int[:, ::1] events = result
        for row in range(steps.shape[0]):
            if not (0 <= steps[row, DISTANCE] <= steps[row, WORD] < steps[row, DISTANCE + 1] <= count
                    and steps[row, MODIFIER_WORD] < count):
                raise ValueError("a step lies outside the sentence")
            for field in range(DISTANCE):
                events[row, field] = steps[row, field]
            self.describe(&events[row, 0], steps[row, WORD], steps[row, DISTANCE], steps[row, DISTANCE + 1])
            if steps[row, MODIFIER_WORD] >= 0:
                events[row, MODIFIER_WORD] = self.words[steps[row, MODIFIER_WORD]]
        return result
