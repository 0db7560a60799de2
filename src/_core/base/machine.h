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

#ifdef _WIN32
/* Declared here because <windows.h> makes macros of everyday words such as `near` and `small`. */
union _LARGE_INTEGER;
__declspec(dllimport) int __stdcall QueryPerformanceCounter(union _LARGE_INTEGER *ticks);
__declspec(dllimport) int __stdcall QueryPerformanceFrequency(union _LARGE_INTEGER *ticks_per_second);

static inline double cc_seconds(void) {
    int64_t ticks, ticks_per_second;
    QueryPerformanceCounter((union _LARGE_INTEGER *)&ticks);
    QueryPerformanceFrequency((union _LARGE_INTEGER *)&ticks_per_second);
    return (double)ticks / (double)ticks_per_second;
}
#else
static inline double cc_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif

#ifdef __x86_64__
typedef struct {
    uint32_t eax, ebx, ecx, edx;
} cc_registers;

static inline cc_registers cc_cpuid(uint32_t leaf) {
    cc_registers out;
    __asm__("cpuid" : "=a"(out.eax), "=b"(out.ebx), "=c"(out.ecx), "=d"(out.edx) : "a"(leaf), "c"(0));
    return out;
}

static inline int cc_has_all(uint32_t features, uint32_t wanted) { return (features & wanted) == wanted; }

/* 0 for baseline, 1 for AVX2, 2 for AVX-512, and -1 if even the baseline's POPCNT is missing. A set counts only
 * if the operating system saves its registers. __builtin_cpu_supports would need a library that clang-cl omits. */
static inline int cc_vector_level(void) {
    const uint32_t popcnt = 1u << 23, osxsave = 1u << 27, avx = 1u << 28;
    const uint32_t bmi = 1u << 3, avx2 = 1u << 5, bmi2 = 1u << 8;
    const uint32_t avx512f = 1u << 16, avx512dq = 1u << 17, avx512bw = 1u << 30, avx512vl = 1u << 31;
    const uint32_t ymm_state = 0x06, zmm_state = 0xe0;
    uint32_t basic = cc_cpuid(1).ecx, extended, saved;
    if (!cc_has_all(basic, popcnt)) return -1;
    if (!cc_has_all(basic, osxsave | avx) || cc_cpuid(0).eax < 7) return 0;
    __asm__ volatile("xgetbv" : "=a"(saved) : "c"(0) : "edx"); /* volatile: it faults if moved above the test */
    extended = cc_cpuid(7).ebx;
    if (!cc_has_all(saved, ymm_state) || !cc_has_all(extended, bmi | avx2 | bmi2)) return 0;
    return 1 + (cc_has_all(saved, zmm_state) && cc_has_all(extended, avx512f | avx512dq | avx512bw | avx512vl));
}
#else
static inline int cc_vector_level(void) { return 0; }
#endif

#endif
