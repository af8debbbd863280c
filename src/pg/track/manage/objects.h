/*
 * Creating and dropping the objects that make up a tracker.  Both run as the current user,
 * and need a search_path of pg_catalog alone.
 */
#ifndef DCSW_TRACK_OBJECTS_H
#define DCSW_TRACK_OBJECTS_H

#include "pg/track/model/tracker.h"

/* Makes the view `name` in `schema` and all the rest, and fills in the tracker's OIDs. */
extern void objects_create(Tracker *tracker, Oid schema, const char *name);

/* Fails if something of the user's depends on the view or the pieces. */
extern void objects_drop(const Tracker *tracker);

#endif
