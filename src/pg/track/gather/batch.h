/*
 * Events on their way into a tracker: sketches in memory for each group.
 */
#ifndef DCSW_TRACK_BATCH_H
#define DCSW_TRACK_BATCH_H

#include "pg/track/gather/observer.h"
#include "pg/track/gather/skips.h"
#include "pg/track/storage/store.h"

typedef struct Batch Batch;

/* The batch lives in the current context, and borrows the tracker. */
extern Batch *batch_create(const Tracker *tracker);

/* These two leave garbage in the current context.  The first takes a row that passes. */
extern void batch_add(Batch *batch, const Sighting *sighting, Skips *skips);

/* Raises an error for a sketch that cannot be merged with the tracker's. */
extern void batch_add_parts(Batch *batch, const GroupValue *group, const Part *parts);

/* Adds all of another batch of the same tracker, unless the total weight might overflow. */
extern bool batch_merge(Batch *batch, Batch *other);

extern bool batch_is_empty(const Batch *batch);
extern Size batch_size(const Batch *batch);

/* Whether it has outgrown maintenance_work_mem, and should be stored. */
extern bool batch_is_full(const Batch *batch);

/* Stores the events, and does a share of the upkeep.  The batch is then empty. */
extern void batch_store(Batch *batch);

/*
 * The same, but the batch stays as it is, even if this is cancelled.  Given a command, it only
 * inserts pieces, which all snapshots from after that command see.
 */
extern void batch_store_copy(Batch *batch, CommandId earlier);

#endif
