/*
 * The sketch of one group of dcsw_agg or dcsw_union_agg.
 *
 * In a hash table that is short of memory, its input waits on a tape (spool.h).  That is played
 * back in order, so the result has the same bytes whatever work_mem is.
 *
 * All but group_sketch_value() must run in the memory context that the gathering lives in.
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
	size_t bytes_absorbed; /* about how much memory the events and sketches so far may have
							  taken */
	size_t packed_size; /* the size of the sketch that the tape begins with, if it was packed */
	bool is_packed;     /* and nothing has come since */
	bool has_horizon;
} GroupSketch;

extern GroupSketch group_sketch_empty(FunctionCallInfo fcinfo, const Settings *settings);

/* As their namesakes in sketch.h.  A view is all in memory. */
extern void group_sketch_make_room(GroupSketch *group);
extern void group_sketch_add(GroupSketch *group, const Key *key, Tick tick, int64 weight);
extern void group_sketch_absorb(GroupSketch *group, const View *view);
extern bool group_sketch_absorb_later(GroupSketch *group, const View *start, Ticket ticket);

/* A flat value in the current context.  The gathering lives in `home`, and can go on. */
extern Datum group_sketch_value(GroupSketch *group, MemoryContext home);

#endif
