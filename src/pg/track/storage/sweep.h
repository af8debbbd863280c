/*
 * The upkeep of pieces that nobody writes to.
 *
 * Each write earns its session a little credit, which it spends on going round the table:
 * folding idle groups, rounding and trimming old pieces, and deleting expired ones.  A merge
 * that costs more than there is leaves the credit negative, so upkeep stays a small share of a
 * writer's work.
 */
#ifndef DCSW_TRACK_SWEEP_H
#define DCSW_TRACK_SWEEP_H

#include "pg/track/storage/store.h"

/*
 * Call it after storing so many pieces of so many bytes, if the store may fold.  `busy_group`
 * is the hash of a group key that is known to be in use.
 */
extern void sweep(Store *store, int64 pieces, Size bytes, uint32 busy_group);

#endif
