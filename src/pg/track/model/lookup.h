/*
 * Finding a tracker from one of its objects, and its objects from the tracker.
 */
#ifndef DCSW_TRACK_LOOKUP_H
#define DCSW_TRACK_LOOKUP_H

#include "catalog/pg_trigger.h"
#include "pg/track/model/tracker.h"
#include "storage/lockdefs.h"

/* A trigger that calls dcsw_track_trigger(). */
typedef struct TrackerTrigger
{
	const Node *clause;       /* its WHEN, or NULL */
	Oid definition;           /* InvalidOid for the trigger on a view */
	FormData_pg_trigger form; /* its fixed part */
} TrackerTrigger;

/*
 * The tracker behind a view that the caller has locked, or NULL.  If the definition has been
 * dropped, the tracker is stopped: only `view`, `pieces` and `sketch_type` are set.
 */
extern Tracker *tracker_behind(Oid view, Oid sketch_type);

/*
 * Like tracker_behind(), but only if the view's query was replaced and no longer reads its
 * pieces.
 */
extern Tracker *tracker_replaced(Oid view, Oid sketch_type);

/*
 * Locks the view, and returns its tracker.  Raises an error unless it has one that the user
 * owns.
 */
extern Tracker *tracker_of_view(Oid view, Oid sketch_type, LOCKMODE lock);

/* Whether the view's query still reads the pieces, or has been replaced by another. */
extern bool view_still_reads_pieces(const Tracker *tracker);

/* Raises an error if the tracker is stopped, or its view was replaced. */
extern void tracker_check_running(const Tracker *tracker);

/* The TrackerTriggers on a relation, whichever trackers they belong to. */
extern List *our_triggers_on(Oid relation, Oid sketch_type);

/*
 * Those of one tracker, on its source and its chunks.  The copies on partitions are left out.
 */
extern List *tracker_triggers(const Tracker *tracker);

/* The TrackerTriggers of one tracker on one table. */
extern List *tracker_triggers_on(const Tracker *tracker, Oid table);

/*
 * The trackers that have this relation as their view, pieces or source, or as a partition or
 * child of their source.  It locks only their definitions and pieces.
 */
extern List *trackers_using(Oid relation, Oid sketch_type);

/*
 * Quick tests that lock no relation.  They only look at the types of columns, so a caller must
 * still read the tracker to be sure.
 */
extern bool looks_like_definition(Oid relation, Oid sketch_type);
extern bool looks_like_tracked_view(Oid view, Oid sketch_type);

/* The Var of this column of the source, if the tracker's terms name it; otherwise NULL. */
extern const Var *input_named(const Tracker *tracker, const char *name);

/* Whether a table holds pieces that no view reads any more. */
extern bool pieces_are_orphaned(Oid relation, Oid sketch_type);

#endif
