/*
 * The rows of running statements that have yet to be stored.
 *
 * Each such batch is owed some calls of the trigger, and the last of them stores it.  It goes
 * with its subtransaction if that fails, and no transaction can commit while one is left.
 */
#ifndef DCSW_TRACK_PENDING_H
#define DCSW_TRACK_PENDING_H

#include "lib/ilist.h"
#include "pg/track/write/batch.h"

/* Which calls a batch is owed. */
typedef enum Debt
{
	DEBT_LAST_CALL,  /* the one that the trigger queued for itself */
	DEBT_QUEUED_ROWS /* one for each time that dcsw_track_row() returned true */
} Debt;

/* One statement's rows for one tracker, from all partitions. */
typedef struct Pending
{
	Oid definition;
	Debt debt;
	SubTransactionId subtransaction;
	MemoryContext statement; /* tells nested statements apart */
	int64 calls_owed;
	bool moving; /* the next insert is a row arriving from another partition */

	/* For pending.c alone. */
	dlist_node node;
	bool busy; /* hidden from any statement that storing its rows runs */
	Batch *batch;
	MemoryContext memory;
	MemoryContextCallback on_free;
} Pending;

/* The subtransaction's newest of these, or NULL.  A NULL `statement` stands for any. */
extern Pending *pending_find(Oid definition, Debt debt, MemoryContext statement);

/* The same, but starts one that is owed nothing yet if there is none. */
extern Pending *pending_of(Oid definition, Debt debt, MemoryContext statement);

/* batch_add(), unless the batch is full: then it returns false.  Stores nothing. */
extern bool pending_take(Pending *pending, const Tracker *tracker,
						 const NullableDatum *observed);

/* batch_add_row(), which may store rows. */
extern void pending_add_row(Pending *pending, const Tracker *tracker, const Layout *layout,
							TupleTableSlot *row);

/* Counts one call.  After the last, the rows are stored and `pending` is freed. */
extern void pending_settle(Pending *pending);

#endif
