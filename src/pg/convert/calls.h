/*
 * A planner hook that checks calls of dcsw for two problems that a finished plan no longer
 * shows: a cast to citext, which the planner removes, and text times that a foreign server will
 * read in its own time zone.  It changes no query and no plan.
 *
 * The library is not preloaded, so the hook is installed only when a session first reads a key.
 * The checks that run during execution (keys.h) are therefore the main ones.
 */
#ifndef DCSW_CALLS_H
#define DCSW_CALLS_H

/* From now on, checks each query that this session plans. */
extern void calls_watch(void);

/* Whether this is dcsw_agg or dcsw_distinct, whatever it is now called. */
extern bool is_keyed_aggregate(Oid function);

#endif
