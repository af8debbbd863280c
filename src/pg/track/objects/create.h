/*
 * Creating the objects that make up a tracker, as the current user.  Each function fills in the
 * OIDs of those that it makes.
 */
#ifndef DCSW_TRACK_CREATE_H
#define DCSW_TRACK_CREATE_H

#include "pg/track/model/tracker.h"

#define PIECES_COMMENT "partial sketches of a dcsw tracker"

/* For a tracker of columns: makes the view `name` in `schema`, and all the rest. */
extern void create_with_view(Tracker *tracker, Oid schema, const char *name);

/* For the user's own view: makes all the rest, and leaves the view as it is. */
extern void create_beside_view(Tracker *tracker);

/* Neither of those indexes the pieces, because that is faster after a back-fill. */
extern void create_indexes(const Tracker *tracker);

/* Between sql_begin() and sql_end(), once a tracker has begun to keep whole buckets. */
extern void replace_definition(const Tracker *tracker);

/* After drop_definition().  The triggers are left to the caller. */
extern void create_definition_again(Tracker *tracker, Oid schema, const char *name, Oid owner);

#endif
