/*
 * The queries that a tracker can keep current: one table, a WHERE, a GROUP BY, some aggregates,
 * and anything on top of those.  Reading one runs none of its functions.
 */
#ifndef DCSW_TRACK_SHAPE_H
#define DCSW_TRACK_SHAPE_H

#include "pg/track/model/outputs.h"

/* Fills in a tracker's query, source, terms and inputs.  It must have its sketch type. */
extern Refusal shape_read(const Query *query, Tracker *tracker);

extern _Noreturn void refuse_view(Oid view, Refusal refusal);

/* Whether a trigger can read a column: it is not a system column, nor a virtual one. */
extern bool column_is_stored(Oid table, AttrNumber number);

#endif
