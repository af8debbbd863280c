/*
 * Keeping a group's pieces few.
 *
 * Pieces are filed in tiers by size, and a writer that would fill a tier merges that tier
 * instead.  So a group keeps a few pieces of each size, and a large one is rewritten only
 * for a like amount of news.  Pieces that another transaction holds are passed over.
 */
#ifndef DCSW_TRACK_FOLD_H
#define DCSW_TRACK_FOLD_H

#include "pg/track/storage/store.h"

/* Stores a sketch of a group's new events.  Leaves garbage in the current context. */
extern void fold_in(Store *store, const GroupValue *group, Datum sketch);

/* Makes one piece of each group's, and forgets the events before `horizon`. */
extern void fold_all(Store *store, Tick horizon);

#endif
