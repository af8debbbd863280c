/*
 * The query of a tracker's view.  All of these run between sql_begin() and sql_end().
 */
#ifndef DCSW_TRACK_VIEWQUERY_H
#define DCSW_TRACK_VIEWQUERY_H

#include "pg/track/model/tracker.h"

/* Makes the view of a tracker of columns, and fills in its OID. */
extern void view_create(Tracker *tracker, Oid schema, const char *name);

/* Has the user's own view read the pieces, or its own query again.  All else of it stays. */
extern void view_read_pieces(const Tracker *tracker);
extern void view_read_source(const Tracker *tracker);

#endif
