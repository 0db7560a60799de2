/* What Cython cannot spell: bit intrinsics, atomics, a clock and the processor's features. */
#ifndef CNFCOUNT_MACHINE_H
#define CNFCOUNT_MACHINE_H

#include <stdint.h>
#include <time.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#define cc_popcount(word) __builtin_popcountll(word)
#define cc_lowest_bit(word) __builtin_ctzll(word)
#define cc_highest_bit(word) (63 - __builtin_clzll(word))
#define cc_prefetch(address) __builtin_prefetch(address)

#define cc_atomic_load(cell) __atomic_load_n(cell, __ATOMIC_ACQUIRE)
#define cc_atomic_store(cell, value) __atomic_store_n(cell, value, __ATOMIC_RELEASE)
#define cc_atomic_add(cell, amount) __atomic_fetch_add(cell, amount, __ATOMIC_ACQ_REL)
#define cc_atomic_replace(cell, old, value) __sync_bool_compare_and_swap(cell, old, value)

/* Returns the low word of a * b + c + *carry and leaves the high word in *carry. */
static inline uint64_t cc_multiply_add(uint64_t a, uint64_t b, uint64_t c, uint64_t *carry) {
    unsigned __int128 sum = (unsigned __int128)a * b + c + *carry;
    *carry = (uint64_t)(sum >> 64);
    return (uint64_t)sum;
}

/* Large tables are probed at random, and small pages would make most probes miss the TLB as well. */
static inline void cc_prefer_huge_pages(void *memory, int64_t size) {
#ifdef MADV_HUGEPAGE
    uintptr_t start = (uintptr_t)memory & ~(uintptr_t)4095;
    if (size >= 4 << 20) madvise((void *)start, (uintptr_t)memory + size - start, MADV_HUGEPAGE);
#endif
}

static inline double cc_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* 0 for baseline, 1 for AVX2, 2 for AVX-512. The builtin reads CPUID and XGETBV. */
static inline int cc_vector_level(void) {
#if defined(__x86_64__)
    __builtin_cpu_init();
    if (!(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2")))
        return 0;
    return 1 + (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"));
#else
    return 0;
#endif
}

#endif
