/*
 * The scans over a level's cells that gain from vector instructions.  Each uses AVX2 where
 * the processor has it, and otherwise a portable twin that gives the same result.
 */
#ifndef DCSW_VECTOR_H
#define DCSW_VECTOR_H

#include "sketch/base/entry.h"

/* Raises to `tick` each tick whose bit is set.  `count` is a multiple of 8. */
extern void raise_by_bitmap(Tick *ticks, const uint8_t *bitmap, size_t count, Tick tick);

/* Sets a bit for each tick later than `threshold`, and counts those.  `count` is a multiple
 * of 64. */
extern size_t later_ticks(const Tick *ticks, size_t count, Tick threshold, uint64_t *bitmap);

/* Sets a bit for each number below `threshold`, and leaves the others.  All are below 2^31. */
extern void mark_numbers_below(const uint32_t *numbers, size_t count, uint32_t threshold,
							   uint64_t *bitmap);

#endif
