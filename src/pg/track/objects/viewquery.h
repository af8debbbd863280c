/*
 * The query of a tracker's view.  It merges each group's pieces, and computes the
 * user's outputs (outputs.h) from that.
 */
#ifndef DCSW_TRACK_VIEWQUERY_H
#define DCSW_TRACK_VIEWQUERY_H

#include "pg/track/model/tracker.h"

/* A query for each piece's groups, then its number of rows (1 if unknown), and its ctid. */
extern const char *select_pieces_sql(const Tracker *tracker);

/* Whether the installed version of the extension has what a view of whole buckets calls. */
extern bool view_can_keep_buckets(const Tracker *tracker);

/* The rest run between sql_begin() and sql_end(). */

/* Makes the view of a tracker of columns, and fills in its OID. */
extern void view_create(Tracker *tracker, Oid schema, const char *name);

/* Has the view read the pieces, or its own query again.  All else of it stays. */
extern void view_read_pieces(const Tracker *tracker);
extern void view_read_source(const Tracker *tracker);

#endif
