/*
 * Looks at a query's calls of dcsw before they are planned, for what no plan shows: a cast to
 * citext that the planner folds away, or text times that a foreign server will read.
 *
 * It changes no query and no plan.  Without a preload, it can only start with a session's first
 * key, so the checks that run with the plan (keys.h) remain the main ones.
 */
#ifndef DCSW_CALLS_H
#define DCSW_CALLS_H

#include "nodes/execnodes.h"

/* From now on, checks each query that this session plans. */
extern void calls_watch(void);

/* Checks the client's statement if `estate` runs it, and it was planned before the watch began.
 */
extern void calls_check_running(const EState *estate);

/* Whether this is dcsw_agg or dcsw_distinct, whatever it is now called. */
extern bool is_keyed_aggregate(Oid function);

#endif
