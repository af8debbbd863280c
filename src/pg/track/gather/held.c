#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "pg/track/gather/held.h"
#include "replication/logicalworker.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

typedef struct HeldBatch
{
	const CachedTracker *cached;
	Batch *batch;
} HeldBatch;

/* They go with the transaction's memory. */
static List *held = NIL;

/* Whether all has been stored for the commit.  Another extension may still write rows. */
static bool is_committing = false;

void
held_store(void)
{
	ListCell *cell = NULL;

	if (held == NIL)
		return;
	if (IsSubTransaction())
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot change a tracker under a savepoint while applying replicated rows"));
	PushActiveSnapshot(GetTransactionSnapshot());
	foreach (cell, held)
		batch_store(((HeldBatch *) lfirst(cell))->batch, true);
	PopActiveSnapshot();
}

static void
at_transaction_event(XactEvent event, void *argument pg_attribute_unused())
{
	is_committing = event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE;
	if (is_committing)
		held_store();
	held = NIL;
}

/* Rows under a savepoint are not held, since it may be rolled back. */
Batch *
held_batch(const CachedTracker *cached)
{
	static bool has_callback = false;
	ListCell *cell = NULL;

	if (!IsLogicalWorker() || IsSubTransaction() || is_committing)
		return NULL;
	foreach (cell, held)
		if (((HeldBatch *) lfirst(cell))->cached == cached)
			return ((HeldBatch *) lfirst(cell))->batch;
	if (!has_callback)
		RegisterXactCallback(at_transaction_event, NULL);
	has_callback = true;

	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);
	HeldBatch *const entry = palloc(sizeof(HeldBatch));

	*entry = (HeldBatch){cached, batch_create(&cached->tracker)};
	held = lappend(held, entry);
	MemoryContextSwitchTo(caller);
	return entry->batch;
}
