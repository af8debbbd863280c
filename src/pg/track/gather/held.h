/*
 * The batches that a logical replication worker holds until it commits.
 *
 * It applies each row as a statement of its own.  Storing those one by one would leave a dead
 * piece for every row, which nothing can clean up before the transaction ends.  Other sessions
 * hold nothing back, because their cursors and functions can read the view in between.
 */
#ifndef DCSW_TRACK_HELD_H
#define DCSW_TRACK_HELD_H

#include "pg/track/gather/batch.h"

/* The transaction's batch for a tracker, or NULL if the statement must store its own. */
extern Batch *held_batch(const CachedTracker *cached);

/* Stores all that is held.  Call it before deleting pieces. */
extern void held_store(void);

#endif
