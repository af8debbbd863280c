/*
 * A tracker's resolution and retention.
 *
 * If the view has buckets (bucket.h) of its time, the retention keeps or drops whole groups.
 * Otherwise it trims each sketch, and the view can have no other measure.
 */
#ifndef DCSW_TRACK_TIMING_H
#define DCSW_TRACK_TIMING_H

#include "pg/track/model/group.h"

/* For each group that is a bucket, the earliest value that is kept, as in time_from_datum(). */
typedef struct FirstBuckets
{
	Timestamp values[MAX_GROUP_COLUMNS];
} FirstBuckets;

/* Has the retention keep whole buckets.  Returns false if the tracker lacks either. */
extern bool timing_use_buckets(Tracker *tracker);

/* The time that the buckets of such a tracker cut down. */
extern const Node *bucketed_time(const Tracker *tracker);

/*
 * Raises an error if the resolution or the retention cannot apply to the tracker's measures,
 * and warns of a resolution that changes none of them.
 */
extern void timing_check(const Tracker *tracker);

/* As of the start of this transaction.  It reads none of the session's settings. */
extern Timing timing_of(const Tracker *tracker);

/* Whether a group is in a bucket that no reader lists any more. */
extern bool group_has_expired(const Tracker *tracker, const GroupValue *group);

/* now() - retention, as this session would read it on a clock. */
extern Timestamp oldest_listed_time(const Tracker *tracker, Clock clock);

/* The first buckets that this session would list, and whether a group comes before those. */
extern FirstBuckets first_listed_buckets(const Tracker *tracker);
extern bool group_precedes(const Tracker *tracker, const GroupValue *group,
						   const FirstBuckets *first);

#endif
