/*
 * Reading a tracker back from its definition, which has one of two layouts.
 *
 *	SELECT tracker, pieces, resolution, retention FROM (the view's own query) LIMIT 0
 *
 *	SELECT tracker, pieces, settings, resolution, retention, key, ts, weight, group_1, ...
 *	FROM source LIMIT 0
 *
 * The second is that of a tracker of columns.  Its weight is a NULL constant if there is none.
 * In both, all that comes before the key is constant.  Both end with one more output,
 * `true AS whole_buckets`, if that is what the retention keeps.
 */
#ifndef DCSW_TRACK_DEFINITION_H
#define DCSW_TRACK_DEFINITION_H

#include "pg/track/model/tracker.h"

/* Reads a definition into the current context, and locks it.  NULL if it is no definition. */
extern Tracker *tracker_try_read(Oid definition, Oid sketch_type);

/* The same, but raises an error instead. */
extern Tracker *tracker_read(Oid definition, Oid sketch_type);

/* The definition that a table of pieces takes its rows from; InvalidOid if there is none. */
extern Oid definition_of_pieces(Oid pieces);

/* Whether the constraint of the pieces names this definition, so that it may write to them. */
extern bool tracker_may_write(const Tracker *tracker);

/* Raises an error unless it does. */
extern void tracker_check_writes(const Tracker *tracker);

/* The regclass R of `R IS NOT NULL [AND ...]` or of `f(R, ...)`; otherwise InvalidOid. */
extern Oid relation_named_by(const Node *condition);

/* Whether a trigger's WHEN clause ends in a call that passes the row's tableoid: see when.c. */
extern bool clause_only_counts(const Node *clause);

#endif
