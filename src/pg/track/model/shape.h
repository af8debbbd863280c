/*
 * The queries that a tracker can keep current: one table, a WHERE, a GROUP BY and some
 * dcsw_agg().  Reading one runs none of its functions.
 */
#ifndef DCSW_TRACK_SHAPE_H
#define DCSW_TRACK_SHAPE_H

#include "pg/track/model/tracker.h"

/* Why a query cannot be tracked.  `construct` completes "it uses ...", and is NULL if it can.
 */
typedef struct Refusal
{
	const char *construct;
	const char *hint;
} Refusal;

/* Fills in a tracker's query, source, terms and inputs.  It must have its sketch type. */
extern Refusal shape_read(const Query *query, Tracker *tracker);

extern _Noreturn void refuse_view(Oid view, Refusal refusal);

/* Whether a trigger can read a column: it is not a system column, nor a virtual one. */
extern bool column_is_stored(Oid table, AttrNumber number);

/* An expression over the source, as the user would write it. */
extern const char *expression_text(const Tracker *tracker, const Node *expression);

#endif
