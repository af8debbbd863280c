/*
 * Counts a union of pcsa sketches without building it.
 *
 * A count for one window needs to know only which cells were hit in that window, and the newest
 * keys.  So a bit for each cell does in place of a tick, and most stored times are never
 * decoded.
 */
#ifndef DCSW_PCSACOUNT_H
#define DCSW_PCSACOUNT_H

#include "sketch/grid/grid.h"
#include "sketch/value/sketch.h"

/* The level that a hash hits. */
static inline unsigned
pcsa_level(uint64_t hash)
{
	return leading_zeros(hash | UINT64_C(1) << (64 - GRID_LEVELS));
}

/* For the method's table.  Declines a `zeta` above 1, an `l` below 64, and a mixture of `l`. */
extern bool pcsa_count_unmerged(Sketch *sketch, Tick since, double *keys);

#endif
