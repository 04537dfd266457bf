// A hash and an open-addressing map from 64-bit keys to indices, for the compiled inner loops.
// Saved models hold keys made by mix() and hash_bytes(), so neither may change.
#pragma once
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

namespace rankcombo {

inline uint64_t mix(uint64_t hash, uint64_t value) {
    uint64_t x = hash * 0x9E3779B97F4A7C15ULL + value + 0x632BE59BD9B4E019ULL;
    x = (x ^ (x >> 32)) * 0xD6E8FEB86659FD93ULL;
    return x ^ (x >> 29);
}

inline uint64_t hash_bytes(const char* text, size_t size) {
    uint64_t hash = size, word = 0;
    for (size_t i = 0; i < size; ++i) {
        word = word << 8 | static_cast<unsigned char>(text[i]);
        if (i % 8 == 7) hash = mix(hash, word);
    }
    return mix(hash, word);
}

// Eight bytes as one number, with the first lowest.
inline uint64_t eight_bytes(const void* at) {
    uint64_t bytes;
    std::memcpy(&bytes, at, 8);
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    bytes = __builtin_bswap64(bytes);
#endif
    return bytes;
}

// The place of the lowest 1 in a number that is not 0.
inline int lowest_bit(uint64_t bits) {
#ifdef __GNUC__
    return __builtin_ctzll(bits);
#else
    int place = 0;
    for (; !(bits & 1); bits >>= 1) ++place;
    return place;
#endif
}

class Table {
    struct Slot { uint64_t key; int value; };
    std::vector<Slot> slots;
    size_t used = 0;

    size_t find(uint64_t key) const {
        size_t mask = slots.size() - 1, i = key & mask;
        while (slots[i].value >= 0 && slots[i].key != key) i = (i + 1) & mask;
        return i;
    }

    void grow() {
        std::vector<Slot> old(4 * slots.size(), Slot{0, -1});
        old.swap(slots);
        for (const Slot& kept : old)
            if (kept.value >= 0) slots[find(kept.key)] = kept;
    }

public:
    Table() { reset(0); }

    void reset(size_t expected) {
        size_t size = 8;
        while (size < 2 * expected) size *= 2;
        slots.assign(size, Slot{0, -1});
        used = 0;
    }

    void prefetch(uint64_t key) const {
#ifdef __GNUC__
        __builtin_prefetch(slots.data() + (key & (slots.size() - 1)));
#endif
    }

    // The value of key, or -1.
    int get(uint64_t key) const { return slots[find(key)].value; }

    // The value of key, which becomes `value` (never negative) if the key is new.
    int setdefault(uint64_t key, int value) {
        Slot& slot = slots[find(key)];
        if (slot.value >= 0) return slot.value;
        slot = Slot{key, value};
        if (2 * ++used > slots.size()) grow();
        return value;
    }
};

}  // namespace rankcombo
