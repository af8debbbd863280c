/*
 * Rows on their way into a tracker: one sketch in memory for each group, stored when the
 * rows end or the sketches outgrow maintenance_work_mem.
 */
#ifndef DCSW_TRACK_BATCH_H
#define DCSW_TRACK_BATCH_H

#include "executor/tuptable.h"
#include "pg/track/tracker.h"

typedef struct Batch Batch;

/* Where one table has a tracker's columns, from 0.  Partitions can differ. */
typedef struct Layout
{
	int key;
	int time;
	int weight; /* -1 for none */
	int groups[MAX_GROUP_COLUMNS];
	int width; /* how many leading columns hold them all */
} Layout;

/* `table` is the tracker's source or one of its partitions. */
extern Layout layout_of(const Tracker *tracker, Relation table);

/* The batch lives in the current context, and borrows the tracker. */
extern Batch *batch_create(const Tracker *tracker);

/* Observes one row.  Leaves garbage in the current context. */
extern void batch_add(Batch *batch, const Layout *layout, TupleTableSlot *row);

/* Stores the rows that are still in memory. */
extern void batch_finish(Batch *batch);

#endif
