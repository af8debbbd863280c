/*
 * Splits what a view's query computes into three: its groups, its aggregates, and the rest.
 *
 * The rest is everything above those: the select list, HAVING, DISTINCT, windows, ORDER BY and
 * LIMIT.  It is kept as a query without FROM, in which a Var stands for each group and then for
 * each measure.  Its WHERE is the view's HAVING.  The tracked view runs it on the merged
 * pieces.
 */
#ifndef DCSW_TRACK_OUTPUTS_H
#define DCSW_TRACK_OUTPUTS_H

#include "pg/track/model/tracker.h"

/*
 * Fills in a tracker's groups, measures and outputs.  Their order decides the columns of the
 * pieces, so it can never change: first those that are whole columns of the view, and then the
 * others as they appear.
 */
extern Refusal outputs_read(const Query *query, Tracker *tracker);

/* An expression over the source, as the user would write it. */
extern const char *expression_text(const Tracker *tracker, const Node *expression);

#endif
