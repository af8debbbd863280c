/*
 * Tables are indexed and partitioned by their times, but a condition names a bucket of those,
 * as in day = '2026-03-01'.  The planner cannot get from one to the other, so this does.
 */
#ifndef DCSW_TRACK_TIMERANGE_H
#define DCSW_TRACK_TIMERANGE_H

#include "pg/track/model/tracker.h"

/*
 * Limits on the source's times that every row meets whose group meets the condition, as an
 * expression; NULL if there are none.  It evaluates what the buckets are compared with.
 */
extern Node *time_limits_of(const Tracker *tracker, const Node *condition);

#endif
