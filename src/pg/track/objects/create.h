/*
 * Creating the objects that make up a tracker, as the current user.  Each function fills in the
 * OIDs of those that it makes.
 */
#ifndef DCSW_TRACK_CREATE_H
#define DCSW_TRACK_CREATE_H

#include "pg/track/model/tracker.h"

/* For a tracker of columns: makes the view `name` in `schema`, and all the rest. */
extern void create_with_view(Tracker *tracker, Oid schema, const char *name);

/* For the user's own view: makes all the rest, and leaves the view as it is. */
extern void create_beside_view(Tracker *tracker);

#endif
