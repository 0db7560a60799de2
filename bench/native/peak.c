/* The most vector operations that the processor can do: logic on registers, with no memory and no waiting.
 *
 * An operation has two inputs, so the step (x | a) & b is two of them. AVX-512 does the step in one
 * instruction, as the kernels do. Twelve independent chains keep every vector unit busy, and fit in the
 * sixteen registers of SSE2.
 */
#include "harness.h"

#if defined(__x86_64__)
#include <immintrin.h>
#define IN_REGISTER "+x"
#elif defined(__aarch64__)
#define IN_REGISTER "+w"
#else
#error "the peak is measured on x86-64 and ARM64 only"
#endif

enum { CHAINS = 12, STEPS = 4 };

/* Emits nothing, but the compiler must hold the value in a register, and forget what it is. */
#define HIDE(value) __asm__ volatile("" : IN_REGISTER(value))

#define DEFINE_SPIN(name, Vector, STEP)                           \
    static double name(int64_t turns) {                           \
        Vector chains[CHAINS] = {0}, a = {0}, b = {0};            \
        HIDE(a);                                                  \
        HIDE(b);                                                  \
        for (int64_t turn = 0; turn < turns; turn++) {            \
            _Pragma("GCC unroll 48")                              \
            for (int step = 0; step < STEPS * CHAINS; step++) {   \
                Vector value = STEP(chains[step % CHAINS], a, b); \
                HIDE(value);                                      \
                chains[step % CHAINS] = value;                    \
            }                                                     \
        }                                                         \
        return 2.0 * STEPS * CHAINS * turns;                      \
    }

#define IN_TWO(x, a, b) (((x) | (a)) & (b))
#define IN_ONE(x, a, b) _mm512_ternarylogic_epi64(x, a, b, 0xa8)

typedef uint64_t TwoWords __attribute__((vector_size(16)));

DEFINE_SPIN(spin_baseline, TwoWords, IN_TWO)
#if defined(__x86_64__)
__attribute__((target("avx2"))) DEFINE_SPIN(spin_avx2, __m256i, IN_TWO)
__attribute__((target("avx512f"))) DEFINE_SPIN(spin_avx512, __m512i, IN_ONE)
#endif

const InstructionSet INSTRUCTION_SETS[] = {
    {"baseline", 2, spin_baseline},
#if defined(__x86_64__)
    {"avx2", 4, spin_avx2},
    {"avx512", 8, spin_avx512},
#endif
};
const int NUM_SETS = LENGTH(INSTRUCTION_SETS);
_Static_assert(LENGTH(INSTRUCTION_SETS) <= MAX_SETS, "each set needs a report");
