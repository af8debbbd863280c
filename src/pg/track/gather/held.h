/*
 * Events that a transaction keeps in memory from one statement to the next.
 *
 * What a transaction stores and then folds cannot be cleaned up before it ends.  So one that
 * runs many small statements, as logical replication does for every row, holds their events
 * back.  They are stored when it commits, and before it runs anything that could see them.
 */
#ifndef DCSW_TRACK_HELD_H
#define DCSW_TRACK_HELD_H

#include "pg/track/gather/batch.h"

/* Stores or holds the events of a statement that is ending.  The batch is of no use afterwards.
 */
extern void held_take(const Tracker *tracker, Batch *batch, int64 rows);

/* Stores all that is held.  Call it before reaching the pieces other than through SQL. */
extern void held_store(void);

#endif
