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

/* Fills in a tracker's column values and inputs, from its columns.  shape_read() calls it. */
extern Refusal shape_read_inputs(Tracker *tracker);

/* Whether a column is a generated one that is not stored.  PostgreSQL has them from 18. */
extern bool column_is_virtual(Oid table, AttrNumber number);

#endif
