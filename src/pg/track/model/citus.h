/*
 * Citus keeps a table's rows in shards, and sends there only what passes through its planner.
 * So neither a tracker's source nor its pieces can be such a table.
 */
#ifndef DCSW_TRACK_CITUS_H
#define DCSW_TRACK_CITUS_H

#include "pg/track/model/tracker.h"

extern bool is_distributed(Oid table);

/* Raises an error if Citus manages either.  The pieces need not exist yet. */
extern void check_not_distributed(const Tracker *tracker);

#endif
