/*
 * The state of one group of dcsw_agg or dcsw_union_agg: a sketch, and what it takes to spill
 * it.
 *
 * In a hash table that is short of memory, the group's input goes to a tape (spool.h) instead
 * of the sketch.  The tape is replayed in order when the result is needed, so the result has
 * the same bytes whatever work_mem is.  "Packing" replays a tape and replaces its contents by
 * the resulting sketch.
 *
 * All functions but group_sketch_value() must run in the memory context that the state lives
 * in.
 */
#ifndef DCSW_GROUPSKETCH_H
#define DCSW_GROUPSKETCH_H

#include "pg/host/spool.h"
#include "sketch/value/sketch.h"

typedef struct GroupSketch
{
	Sketch sketch; /* while `pending` has room, the caller may put entries there itself */
	Spool *spool;  /* NULL unless the group is in a hash table */
	Tape *tape;    /* NULL until it is needed; all input then goes there */
	size_t bytes_absorbed; /* an estimate of the memory that its input has taken so far */
	size_t packed_size;    /* of the sketch at the start of the tape, if it was packed */
	bool is_packed;        /* the tape has that sketch alone, and no input came since */
	bool has_horizon;      /* one of the absorbed sketches had one */
} GroupSketch;

extern GroupSketch group_sketch_empty(FunctionCallInfo fcinfo, const Settings *settings);

/*
 * Like the sketch_ functions of the same names, but they spill if need be.  `view` must be open
 * on a whole, detoasted value.  If group_sketch_absorb_deferred() returns false, it has taken
 * nothing: the caller must fetch the value and pass it to group_sketch_absorb().
 */
extern void group_sketch_make_room(GroupSketch *group);
extern void group_sketch_add(GroupSketch *group, const Key *key, Tick tick, int64 weight);
extern void group_sketch_absorb(GroupSketch *group, const View *view);
extern bool group_sketch_absorb_deferred(GroupSketch *group, const View *start,
										 DeferredFetch deferred);

/*
 * The group's sketch as a flat datum in the current context.  `state_context` is the one that
 * the state lives in.  The state can take more input afterwards.
 */
extern Datum group_sketch_value(GroupSketch *group, MemoryContext state_context);

#endif
