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

extern int batch_group_count(const Batch *batch);
extern const GroupValue *batch_group(const Batch *batch, int index);

/* Whether this is the group of the last row that was added. */
extern bool batch_ends_with(const Batch *batch, const GroupValue *group);

/* Whether it has outgrown maintenance_work_mem, and should be stored. */
extern bool batch_is_full(const Batch *batch);

/* Puts the groups, which must have an order, into that of the pieces' index. */
extern void batch_sort_groups(Batch *batch);

/* Stores the groups, in the order in which they came unless sorted.  The batch is then empty.
 */
extern void batch_store_in(Batch *batch, Store *store);

/* The same in a store of its own.  If it may fold, it also does a share of the upkeep. */
extern void batch_store(Batch *batch, bool may_fold);

/* Empties the batch without storing it. */
extern void batch_clear(Batch *batch);

#endif
