/*
 * The rows of running statements that have yet to be stored.
 *
 * Each statement's rows wait for some calls of the trigger, and the last of those stores them.
 * They go with their subtransaction if that fails, and no transaction can commit while any
 * wait.
 */
#ifndef DCSW_TRACK_PENDING_H
#define DCSW_TRACK_PENDING_H

#include "lib/ilist.h"
#include "pg/track/gather/batch.h"
#include "pg/track/write/origin.h"

/* Which calls of the trigger the rows wait for. */
typedef enum CallKind
{
	CALLS_FOR_ROWS,  /* one for each time that dcsw_track_row() returned true */
	CALL_AFTER_ROWS, /* the one that a trigger without that clause queued for itself */
} CallKind;

/* One statement's rows for one tracker, from all partitions. */
typedef struct Pending
{
	Oid definition;
	CallKind kind;
	SubTransactionId subtransaction;
	MemoryContext statement; /* tells nested statements apart */
	int64 calls_left;
	Origin origin;    /* to report */
	bool has_old_row; /* the next row that is added is a new version of it */

	/* For pending.c alone. */
	dlist_node node;
	bool busy;                 /* hidden from any statement that the view's functions run */
	const KnownTracker *known; /* NULL until the first row, like the next two */
	Evaluator *evaluator;
	Batch *batch;
	bool is_held; /* see held.h */
	Counted old_row;
	Skips skips;
	MemoryContext memory;
	MemoryContextCallback on_free;
} Pending;

/* The subtransaction's newest of these, or NULL.  A NULL `statement` stands for any. */
extern Pending *pending_find(Oid definition, CallKind kind, MemoryContext statement);

/* The same, but starts one that waits for no call yet if there is none. */
extern Pending *pending_of(Oid definition, CallKind kind, MemoryContext statement);

/* The next three take the tracker's inputs, and leave garbage in the current context. */

/* Adds a new row, unless the batch is full: then it returns false.  It stores nothing. */
extern bool pending_try_add(Pending *pending, const KnownTracker *known,
							const NullableDatum *row);

/* Takes the old row of an update out of the totals. */
extern void pending_subtract(Pending *pending, const KnownTracker *known,
							 const NullableDatum *row);

/* Adds a row.  One that `is_repeat` is left out of the measures that count rows. */
extern void pending_add(Pending *pending, const KnownTracker *known, const NullableDatum *row,
						bool is_repeat);

/* Counts one call.  After the last, the rows are stored and `pending` is freed. */
extern void pending_end_call(Pending *pending);

#endif
