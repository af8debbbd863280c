/*
 * Creating a tracker's triggers.  All of these run between sql_begin() and sql_end().
 */
#ifndef DCSW_TRACK_TRIGGERS_H
#define DCSW_TRACK_TRIGGERS_H

#include "pg/track/model/tracker.h"

extern void triggers_create_on_source(const Tracker *tracker);

/* Whether the source still has all that it needs.  This one can be called anywhere. */
extern bool triggers_are_complete(const Tracker *tracker);

/* Whether they are from an earlier release, or from before TimescaleDB was installed. */
extern bool triggers_are_outdated(const Tracker *tracker);

/* For INSERT INTO and DELETE FROM the view. */
extern void triggers_create_on_view(const Tracker *tracker);

/* Has a trigger fire for the rows that logical replication applies, too. */
extern void trigger_enable_always(Oid table, const char *name);

#endif
