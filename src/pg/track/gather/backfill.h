/*
 * Feeding a tracker the rows that its source already holds.
 */
#ifndef DCSW_TRACK_BACKFILL_H
#define DCSW_TRACK_BACKFILL_H

#include "pg/track/model/tracker.h"

/*
 * Waits for the writers of the source and its partitions, and keeps new ones out until the
 * transaction ends.
 */
extern void lock_out_writers(const Tracker *tracker);

/* Observes every row of the source, whose writers must be locked out, as its owner. */
extern void backfill(Oid definition, Oid sketch_type);

#endif
