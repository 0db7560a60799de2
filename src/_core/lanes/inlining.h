/* Makes `cdef inline` binding in the module that includes this. A kernel that is called with a constant is then
 * always compiled for that constant, however long the compiler finds it. */
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))
