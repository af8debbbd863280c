#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "pg/track/write/pending.h"
#include "utils/memutils.h"

/* Newest first.  An entry leaves when its memory is freed. */
static dlist_head all_pending = DLIST_STATIC_INIT(all_pending);

Pending *
pending_find(Oid definition, Debt debt, MemoryContext statement)
{
	const SubTransactionId subtransaction = GetCurrentSubTransactionId();
	dlist_iter position;

	dlist_foreach(position, &all_pending)
	{
		Pending *const pending = dlist_container(Pending, node, position.cur);

		if (pending->definition == definition && pending->debt == debt &&
			pending->subtransaction == subtransaction && !pending->busy &&
			(statement == NULL || pending->statement == statement))
			return pending;
	}
	return NULL;
}

/*
 * Anyone can call dcsw_track_row() with made-up rows.  But that runs up a debt which no
 * trigger pays, so whichever batch the real calls go to, one is left over here.
 */
static void
check_settled(XactEvent event, void *argument pg_attribute_unused())
{
	if ((event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE) &&
		!dlist_is_empty(&all_pending))
		trigger_misused("dcsw_track_row");
}

static void
forget(void *pending)
{
	dlist_delete(&((Pending *) pending)->node);
}

static pg_noinline Pending *
start(Oid definition, Debt debt, MemoryContext statement)
{
	static bool checks_commits = false;

	if (!checks_commits)
		RegisterXactCallback(check_settled, NULL);
	checks_commits = true;

	MemoryContext memory =
		AllocSetContextCreate(CurTransactionContext, "dcsw batch", ALLOCSET_DEFAULT_SIZES);
	Pending *const pending = MemoryContextAlloc(memory, sizeof(Pending));

	*pending = (Pending){.definition = definition,
						 .debt = debt,
						 .statement = statement,
						 .subtransaction = GetCurrentSubTransactionId(),
						 .memory = memory,
						 .on_free = {.func = forget, .arg = pending}};
	dlist_push_head(&all_pending, &pending->node);
	MemoryContextRegisterResetCallback(memory, &pending->on_free);
	return pending;
}

Pending *
pending_of(Oid definition, Debt debt, MemoryContext statement)
{
	Pending *const pending = pending_find(definition, debt, statement);

	return pending != NULL ? pending : start(definition, debt, statement);
}

static Batch *
busy_batch(Pending *pending, const Tracker *tracker)
{
	if (pending->batch == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(pending->memory);

		pending->batch = batch_create(tracker);
		MemoryContextSwitchTo(caller);
	}
	batch_check_tracker(pending->batch, tracker);
	pending->busy = true;
	return pending->batch;
}

bool
pending_take(Pending *pending, const Tracker *tracker, const NullableDatum *observed)
{
	Batch *const batch = busy_batch(pending, tracker);
	const bool has_room = !batch_is_full(batch);

	if (has_room)
		batch_add(batch, observed);
	pending->busy = false;
	return has_room;
}

void
pending_add_row(Pending *pending, const Tracker *tracker, const Layout *layout,
				TupleTableSlot *row)
{
	batch_add_row(busy_batch(pending, tracker), layout, row);
	pending->busy = false;
}

void
pending_settle(Pending *pending)
{
	if (--pending->calls_owed > 0)
		return;
	pending->busy = true;
	if (pending->batch != NULL)
		batch_store(pending->batch);
	MemoryContextDelete(pending->memory);
}
