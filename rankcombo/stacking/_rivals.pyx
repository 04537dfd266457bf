"""How much weight lies on the brackets that compete with each bracket."""

import numpy as np

RELATIONS = ("crossing, most", "crossing, all", "same span", "ends later", "ends sooner", "starts sooner", "starts later")


def rivals(const Py_ssize_t[::1] offsets, const int[::1] label, const int[::1] start, const int[::1] end,
           const float[:, ::1] weights):
    """Brackets by ``RELATIONS`` by columns of ``weights``. The last four relations are within one label."""
    cdef Py_ssize_t sentence, a, b, k, columns = weights.shape[1], count = weights.shape[0]
    cdef int relation
    if not label.shape[0] == start.shape[0] == end.shape[0] == offsets[offsets.shape[0] - 1] == count:
        raise ValueError("the arrays must describe the same brackets")
    result = np.zeros((count, len(RELATIONS), columns), dtype=np.float32)
    cdef float[:, :, ::1] out = result
    for sentence in range(offsets.shape[0] - 1):
        for a in range(offsets[sentence], offsets[sentence + 1]):
            for b in range(offsets[sentence], offsets[sentence + 1]):
                if start[a] < start[b] < end[a] < end[b] or start[b] < start[a] < end[b] < end[a]:
                    relation = 1
                    for k in range(columns):
                        out[a, 0, k] = max(out[a, 0, k], weights[b, k])
                elif start[a] == start[b] and end[a] == end[b] and a != b:
                    relation = 2
                elif label[a] != label[b] or a == b:
                    continue
                elif start[a] == start[b]:
                    relation = 3 + (end[b] < end[a])
                elif end[a] == end[b]:
                    relation = 5 + (start[b] > start[a])
                else:
                    continue
                for k in range(columns):
                    out[a, relation, k] += weights[b, k]
    return result
