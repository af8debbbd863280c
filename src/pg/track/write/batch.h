/*
 * Rows on their way into a tracker: one sketch in memory for each group, stored when the
 * rows end or the sketches outgrow maintenance_work_mem.
 */
#ifndef DCSW_TRACK_BATCH_H
#define DCSW_TRACK_BATCH_H

#include "executor/tuptable.h"
#include "pg/track/model/tracker.h"

typedef struct Batch Batch;

/* Where one table has the observed columns.  Partitions can differ. */
typedef struct Layout
{
	AttrNumber numbers[MAX_OBSERVED];
} Layout;

/* `table` is the tracker's source or one of its partitions. */
extern Layout layout_of(const Tracker *tracker, Relation table);

/* The batch lives in the current context. */
extern Batch *batch_create(const Tracker *tracker);

/* Raises an error if the definition was replaced between the batch's reading and this one. */
extern void batch_check_tracker(const Batch *batch, const Tracker *tracker);

/* Takes in a row's observed values.  Leaves garbage in the current context. */
extern void batch_add(Batch *batch, const NullableDatum *observed);

extern bool batch_is_full(const Batch *batch);

/* batch_add() for a row of a table, then batch_store() if the batch is full. */
extern void batch_add_row(Batch *batch, const Layout *layout, TupleTableSlot *row);

/* Stores the rows that are still in memory.  The batch can take more. */
extern void batch_store(Batch *batch);

#endif
