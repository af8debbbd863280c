/*
 * Looks at a query's calls of dcsw before they are planned, for what no plan shows: a cast to
 * citext that the planner folds away, or text times that a foreign server will read.
 *
 * It changes no query and no plan.  Without a preload, it can only start with a session's first
 * key, so the checks that run with the plan (keys.h) remain the main ones.
 */
#ifndef DCSW_CALLS_H
#define DCSW_CALLS_H

/* From now on, checks each query that this session plans. */
extern void calls_watch(void);

/* Whether this is dcsw_agg or dcsw_distinct, whatever it is now called. */
extern bool is_keyed_aggregate(Oid function);

#endif
