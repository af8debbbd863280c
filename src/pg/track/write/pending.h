/*
 * The rows of running statements that have yet to be stored.
 *
 * A statement's rows are buffered until the trigger calls that are queued for it have fired.
 * The last call for each kind of trigger event stores them, since the user's statement triggers
 * for that event come next.  They go with their subtransaction if that fails, and no
 * transaction can commit while any are left.
 */
#ifndef DCSW_TRACK_PENDING_H
#define DCSW_TRACK_PENDING_H

#include "commands/trigger.h"
#include "lib/ilist.h"
#include "pg/track/gather/batch.h"
#include "pg/track/write/origin.h"

/* One statement's rows for one tracker, from all partitions. */
typedef struct Pending
{
	Oid definition; /* identifies the tracker */
	SubTransactionId subtransaction;
	MemoryContext statement;                    /* tells nested statements apart */
	int64 calls_left[TRIGGER_EVENT_OPMASK + 1]; /* by TRIGGER_EVENT_INSERT and so on */

	Origin origin;    /* what was guessed about the rows, to warn of at the end */
	bool has_old_row; /* the next row that is added is the new version of an updated one */

	/* For pending.c alone. */
	dlist_node node;
	bool busy;                   /* hidden from any statement that the view's functions run */
	const CachedTracker *cached; /* NULL until the first row, like the next two */
	Evaluator *evaluator;
	Batch *batch;
	bool is_held; /* the batch outlives the statement: see held.h */
	AlreadyCounted old_row;
	Skips skips;
	MemoryContext memory;
	MemoryContextCallback on_free;
} Pending;

/* The entry of a statement, which is started if there is none. */
extern Pending *pending_of(Oid definition, MemoryContext statement);

/*
 * The entry that a call for this event belongs to, or NULL.  Statements nest, so the one whose
 * triggers are firing is the newest that has any to fire.
 */
extern Pending *pending_for_trigger_call(Oid definition, TriggerEvent event);

/* The next three take the tracker's inputs, and leave garbage in the current context. */

/* Adds a new row, unless the batch is full: then it returns false.  It stores nothing. */
extern bool pending_try_add(Pending *pending, const CachedTracker *cached,
							const NullableDatum *row);

/*
 * Subtracts an update's old row from the measures that can do so.  A frequency sketch cannot,
 * so it leaves the new row out instead: if the group is the same, or always with
 * `in_any_group`.
 */
extern void pending_subtract(Pending *pending, const CachedTracker *cached,
							 const NullableDatum *row, bool in_any_group);

/* Adds a row.  If a restore or a move has brought it again, it `is_counted`, and goes only to
 * the measures that a repeat cannot change. */
extern void pending_add(Pending *pending, const CachedTracker *cached, const NullableDatum *row,
						bool is_counted);

/* Counts one call.  It may store the rows, and after the last it frees `pending`. */
extern void pending_end_call(Pending *pending, TriggerEvent event);

#endif
