/*
 * Feeding a tracker the rows that its source already holds.
 */
#ifndef DCSW_TRACK_BACKFILL_H
#define DCSW_TRACK_BACKFILL_H

#include "nodes/pg_list.h"
#include "pg/track/model/tracker.h"

/*
 * Waits for the writers of a table and its partitions, and keeps new ones out until the
 * transaction ends.  Returns the OIDs of those of them that hold rows.
 */
extern List *lock_out_writers(Oid source);

/* Observes every row of these tables, which lock_out_writers() returned. */
extern void backfill(const Tracker *tracker, const List *tables);

#endif
