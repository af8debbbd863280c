/*
 * Rows on their way into a tracker: for each group, the state of each measure.
 */
#ifndef DCSW_TRACK_BATCH_H
#define DCSW_TRACK_BATCH_H

#include "pg/track/gather/evaluator.h"
#include "pg/track/gather/skips.h"
#include "pg/track/storage/store.h"

typedef struct Batch Batch;

/* Which measures have counted a row already, and must not count it again. */
typedef struct AlreadyCounted
{
	bool in_any_group;
	uint64 group_hash; /* otherwise only in this one: see group_long_hash() */
	bool by_measure[MAX_MEASURES];
} AlreadyCounted;

/* The batch lives in the current context, and borrows the tracker. */
extern Batch *batch_create(const Tracker *tracker);

/* These two leave garbage in the current context.  `counted` is NULL for a new row. */
extern void batch_add(Batch *batch, const EvaluatedRow *row, const AlreadyCounted *counted,
					  Skips *skips);

/* Takes an update's old row out of the totals, and tells which other measures keep it. */
extern void batch_subtract(Batch *batch, const EvaluatedRow *row, AlreadyCounted *counted);

/* The groups in the order in which they came, and the state (merge.h) of each. */
extern int batch_group_count(const Batch *batch);
extern const GroupValue *batch_group(const Batch *batch, int index);
extern void *batch_state(const Batch *batch, int index);

/* Whether it has outgrown maintenance_work_mem, and should be stored. */
extern bool batch_is_full(const Batch *batch);

/* Stores the groups and empties the batch.  If it may fold, it also does some upkeep. */
extern void batch_store(Batch *batch, bool may_fold);

/* Empties the batch without storing it. */
extern void batch_clear(Batch *batch);

#endif
