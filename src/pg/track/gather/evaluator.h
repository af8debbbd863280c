/*
 * Evaluates a tracker's terms on rows.  A row is given as the values of the tracker's inputs.
 */
#ifndef DCSW_TRACK_EVALUATOR_H
#define DCSW_TRACK_EVALUATOR_H

#include "pg/track/model/cache.h"
#include "pg/track/model/group.h"

typedef struct Evaluator Evaluator;

/* A row that passes the view's WHERE. */
typedef struct EvaluatedRow
{
	GroupValue group[MAX_GROUP_COLUMNS];
	MeasureInput inputs[]; /* one for each measure */
} EvaluatedRow;

/* In the current context.  A term that a measure lacks stays 1, as a weight must be. */
extern EvaluatedRow *evaluated_row_create(const Tracker *tracker);

/* It lives in the current context, and must not outlast the statement. */
extern Evaluator *evaluator_create(const CachedTracker *cached);

/*
 * Returns NULL if the row fails the WHERE.  Otherwise the result is good until the next call,
 * and may borrow from the row and the current context.  For an update's old row, only the
 * measures that count rows are evaluated.
 */
extern const EvaluatedRow *evaluate_row(Evaluator *evaluator, const NullableDatum *row,
										bool is_old);

#endif
