/*
 * Whether a tracker should count the rows that a session writes.  A restore and a subscription
 * can bring both a table's rows and the pieces that already count them.  And TimescaleDB
 * inserts a table's rows again when it makes a hypertable of it.
 */
#ifndef DCSW_TRACK_ORIGIN_H
#define DCSW_TRACK_ORIGIN_H

#include "pg/track/model/cache.h"

typedef enum Origin
{
	ORIGIN_NEW,
	ORIGIN_IGNORED, /* the pieces have them, or the tracker is paused */

	/* PostgreSQL does not say, and it matters to a measure that counts rows. */
	ORIGIN_DUMP_COUNTED,
	ORIGIN_DUMP_UNCOUNTED,
} Origin;

/* For a trigger that is firing.  Raises an error if the tracker may not be written to. */
extern Origin origin_of_rows(const CachedTracker *cached, bool is_on_partition,
							 bool is_on_child);

/* Whether that would be ORIGIN_NEW, for any table. */
extern bool origin_is_surely_new(const CachedTracker *cached);

/* Tells the user what was guessed, if anything. */
extern void origin_report(Origin origin, const Tracker *tracker);

/* Whether the session has the settings that every dump begins with. */
extern bool session_restores(void);

/* Whether a table holds a row of its own now, whatever the transaction's snapshot says. */
extern bool table_holds_rows(Oid relation);

#endif
