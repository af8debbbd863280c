/*
 * Which publications and subscriptions of logical replication take in a table.  Nothing here
 * locks a table.
 */
#ifndef DCSW_TRACK_REPLICATED_H
#define DCSW_TRACK_REPLICATED_H

#include "pg/track/model/tracker.h"

/*
 * The OIDs of those that list this very table: by name, by its schema or as one of all tables.
 */
extern List *publications_of(Oid table);
extern List *subscriptions_of(Oid table);

/* One of those two. */
typedef List *(*ListedBy)(Oid table);

/* The same for a table's rows, which are also replicated through its parents and partitions. */
extern List *replicating_rows_of(Oid table, ListedBy listed_by);

/* The subscriptions that bring rows of the source, but no pieces that count them. */
extern List *subscriptions_to_count(const Tracker *tracker);

/*
 * Whether this subscription lists the table, or another with the same connection string does.
 */
extern bool publisher_sends(Oid subscription, Oid table);

/*
 * Whether this transaction added the table to the subscription, which will now copy its rows.
 */
extern bool subscription_starts_copying(Oid subscription, Oid table);

extern bool subscription_is_enabled(Oid subscription);

/*
 * Raises an error if a subscription brings the pieces.  The publisher's changes name the pieces
 * that they replace, so a command that removed any here would make those changes get lost.
 */
extern void check_not_a_copy(const Tracker *tracker, const char *command);

#endif
