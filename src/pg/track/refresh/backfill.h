/*
 * Making pieces from the rows that a tracker's source holds.
 */
#ifndef DCSW_TRACK_BACKFILL_H
#define DCSW_TRACK_BACKFILL_H

#include "pg/track/model/group.h"
#include "storage/lockdefs.h"
#include "utils/snapshot.h"

/* Locks the source and its partitions.  Raises an error if any of them cannot be read now. */
extern void lock_source(const Tracker *tracker, LOCKMODE lock);

/*
 * For a new tracker, whose writers are locked out.  It reads every row, as the source's owner.
 */
extern void backfill_all(const Tracker *tracker);

/* Is told of each group that gets a piece, at least once. */
typedef struct GroupListener
{
	void (*call)(const GroupValue *group, void *argument);
	void *argument;
} GroupListener;

/*
 * Stores the rows that a snapshot sees, of the groups that meet a condition (condition.h) or of
 * all.  It runs as the current user, and only adds pieces.
 */
extern void backfill(const Tracker *tracker, const Node *condition, Snapshot snapshot,
					 const GroupListener *listener);

#endif
