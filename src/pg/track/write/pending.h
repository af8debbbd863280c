/*
 * The rows of running statements that have yet to be stored.
 *
 * Each such batch is owed some calls of the trigger, and the last of them stores it.  It goes
 * with its subtransaction if that fails, and no transaction can commit while one is left.
 */
#ifndef DCSW_TRACK_PENDING_H
#define DCSW_TRACK_PENDING_H

#include "lib/ilist.h"
#include "pg/track/gather/batch.h"
#include "pg/track/write/origin.h"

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
	Origin origin;  /* to report */
	Verdict moving; /* on the row that the next insert brings from another partition */

	/* For pending.c alone. */
	dlist_node node;
	bool busy;                 /* hidden from any statement that storing its rows runs */
	const KnownTracker *known; /* NULL until the first row, like the next two */
	Observer *observer;
	Batch *batch;
	int64 rows;
	Skips skips;
	MemoryContext memory;
	MemoryContextCallback on_free;
} Pending;

/* The subtransaction's newest of these, or NULL.  A NULL `statement` stands for any. */
extern Pending *pending_find(Oid definition, Debt debt, MemoryContext statement);

/* The same, but starts one that is owed nothing yet if there is none. */
extern Pending *pending_of(Oid definition, Debt debt, MemoryContext statement);

/* The rest take the values of the tracker's inputs, and leave garbage in the current context.
 */

/* Observes a new row, unless the batch is full: then it returns false.  Stores nothing. */
extern bool pending_take(Pending *pending, const KnownTracker *known, const NullableDatum *row);

/* Which of the measures that count rows have counted this one, if it was observed. */
extern Verdict pending_test(Pending *pending, const KnownTracker *known,
							const NullableDatum *row);

/* Observes a row, given that verdict on its earlier version.  May store rows. */
extern void pending_add(Pending *pending, const KnownTracker *known, const NullableDatum *row,
						Verdict earlier);

/* Counts one call.  After the last, the rows are stored and `pending` is freed. */
extern void pending_settle(Pending *pending);

#endif
