/*
 * The choice, at run time, between portable code and its twin for processors with AVX2 and the
 * bit instructions that came with it.  Twins give the same results.
 */
#ifndef DCSW_PROCESSOR_H
#define DCSW_PROCESSOR_H

#include <stdbool.h>

/* For the body that both twins share. */
#define ALWAYS_INLINE inline __attribute__((always_inline))

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_AVX2_TWINS
#define WITH_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#else
#define WITH_AVX2
#endif

/* Whether a function that is marked WITH_AVX2 may be called. */
extern bool can_use_avx2(void);

/* For tests: forces the portable twins, or allows the others again. */
extern void processor_force_portable(bool force);

#endif
