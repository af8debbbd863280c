/*
 * The sketch of one group of dcsw_agg or dcsw_union_agg.
 *
 * In a hash table that is short of memory, its input waits on a tape (spool.h).  That is played
 * back in order, so the result has the same bytes whatever work_mem is.
 *
 * All but gathering_value() must run in the memory context that the gathering lives in.
 */
#ifndef DCSW_GATHERING_H
#define DCSW_GATHERING_H

#include "pg/host/spool.h"
#include "sketch/value/sketch.h"

typedef struct Gathering
{
	Sketch sketch;  /* while `pending` has room, the caller may put entries there itself */
	Spool *spool;   /* NULL unless the group is in a hash table */
	Tape *tape;     /* NULL until it is needed; all input then goes there */
	size_t taken;   /* about how much memory the events and sketches so far may have taken */
	size_t packed;  /* the size of the sketch that the tape begins with, if it was packed */
	bool is_packed; /* and nothing has come since */
	bool has_horizon;
} Gathering;

extern Gathering gathering_empty(FunctionCallInfo fcinfo, const Settings *settings);

/* As their namesakes in sketch.h.  A view is all in memory. */
extern void gathering_make_room(Gathering *gathering);
extern void gathering_add(Gathering *gathering, const Key *key, Tick tick, int64 weight);
extern void gathering_absorb(Gathering *gathering, const View *view);
extern bool gathering_absorb_later(Gathering *gathering, const View *start, Ticket ticket);

/* A flat value in the current context.  The gathering lives in `home`, and can go on. */
extern Datum gathering_value(Gathering *gathering, MemoryContext home);

#endif
