from libc.stdint cimport uint64_t


cdef extern from "_table.h" namespace "rankcombo" nogil:
    uint64_t mix(uint64_t hash, uint64_t value)
    uint64_t eight_bytes(const void* at) noexcept
    int lowest_bit(uint64_t bits) noexcept
    uint64_t hash_bytes(const char* text, size_t size)

    cdef cppclass Table:
        void reset(size_t expected) except +
        void prefetch(uint64_t key)
        int get(uint64_t key)
        int setdefault(uint64_t key, int value) except +
