/*
 * Reading a tracker back from its objects.
 */
#ifndef DCSW_TRACK_DEFINITION_H
#define DCSW_TRACK_DEFINITION_H

#include "nodes/nodes.h"
#include "pg/track/model/tracker.h"

/* The columns of a definition.  The first five are constants. */
typedef enum DefinitionColumn
{
	DEFINITION_VIEW,
	DEFINITION_PIECES,
	DEFINITION_SETTINGS,
	DEFINITION_RESOLUTION,
	DEFINITION_RETENTION,
	DEFINITION_KEY,
	DEFINITION_TIME,
	DEFINITION_WEIGHT, /* a NULL constant if there is none */
	DEFINITION_GROUPS, /* and onwards */
} DefinitionColumn;

/* Reads a definition into the current context, and locks it against being dropped. */
extern Tracker *tracker_read(Oid definition, Oid sketch_type);

/* Whether the constraint of the pieces names this definition. */
extern bool tracker_may_write(const Tracker *tracker);

/* The same, and checks that the pieces name it.  Only such a tracker may be written to. */
extern Tracker *tracker_load(Oid definition, Oid sketch_type);

/*
 * Finds the tracker behind a view, for its owner alone, and locks the view.  If the
 * definition has been dropped, the tracker is stopped: only `view` and `pieces` are set.
 */
extern Tracker *tracker_of_view(Oid view, Oid sketch_type, LOCKMODE lock);

/* The regclass R of `R IS NOT NULL [AND ...]` or of `f(R, ...)`; otherwise InvalidOid. */
extern Oid relation_named_by(const Node *condition);

#endif
