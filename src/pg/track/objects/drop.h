/*
 * Removing a tracker's objects.  These fail if something of the user's depends on one that
 * goes.
 */
#ifndef DCSW_TRACK_DROP_H
#define DCSW_TRACK_DROP_H

#include "pg/track/model/tracker.h"

/*
 * Removes a tracker.  A view that the user wrote gets its query back.  One that dcsw_track()
 * wrote is dropped.  A view whose query has been replaced is left as it is.
 */
extern void drop_tracker(const Tracker *tracker);

/* Drops the triggers that feed a tracker from its source. */
extern void drop_source_triggers(const Tracker *tracker);

/* Removes the definition and the triggers on the source, which stops the tracker. */
extern void drop_definition(const Tracker *tracker);

/* Drops a list of TrackerTriggers.  The copies on partitions go with their parent's trigger. */
extern void drop_triggers(const List *triggers);

extern void drop_relation(Oid relation);

#endif
