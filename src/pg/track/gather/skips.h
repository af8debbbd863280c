/*
 * The events that trackers could not take.  A tracker never fails a row that its table accepts,
 * so it skips such an event, and the statement warns once.
 */
#ifndef DCSW_TRACK_SKIPS_H
#define DCSW_TRACK_SKIPS_H

#include "nodes/pg_list.h"

/* A list of counts by tracker and reason, which grows in the context that it is given. */
typedef struct Skips
{
	List *counts;
	MemoryContext memory;
} Skips;

/* `reason` is a static phrase, such as "weight is negative". */
extern void skips_add(Skips *skips, Oid view, const char *reason, int64 events);

extern void skips_add_all(Skips *skips, const Skips *more);

/* Warns, unless there are none. */
extern void skips_report(const Skips *skips);

#endif
