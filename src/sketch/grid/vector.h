/*
 * The scans over a level's cells that gain from vector instructions.  Each uses AVX2 where
 * the processor has it, and otherwise a portable twin that gives the same result.
 */
#ifndef DCSW_VECTOR_H
#define DCSW_VECTOR_H

#include "sketch/base/entry.h"

/* Raises to `tick` each tick whose bit is set.  `count` is a multiple of 8. */
extern void raise_by_bitmap(Tick *ticks, const uint8_t *bitmap, size_t count, Tick tick);

/* A bit for each of 64 ticks that is later than `bar`. */
extern uint64_t later_ticks(const Tick *ticks, Tick bar);

/* TICK_MAX if there are none. */
extern Tick oldest_tick(const Tick *ticks, size_t count);

#endif
