#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "pg/track/gather/held.h"
#include "pg/track/write/pending.h"
#include "pg/track/write/viewdelete.h"
#include "utils/memutils.h"

/* Newest first.  An entry leaves when its memory is freed. */
static dlist_head all_pending = DLIST_STATIC_INIT(all_pending);

static inline bool
is_usable(const Pending *pending, Oid definition)
{
	return pending->definition == definition && !pending->busy &&
		   pending->subtransaction == GetCurrentSubTransactionId();
}

Pending *
pending_for_trigger_call(Oid definition, TriggerEvent event)
{
	dlist_iter position;

	dlist_foreach(position, &all_pending)
	{
		Pending *const pending = dlist_container(Pending, node, position.cur);

		if (is_usable(pending, definition) && pending->calls_left[event] > 0)
			return pending;
	}
	return NULL;
}

/*
 * Anyone can call dcsw_track_row() with made-up rows.  Such a call adds to calls_left, but
 * queues no call of the trigger.  So an entry is left over, and we refuse to commit.
 */
static void
check_all_stored(XactEvent event, void *argument pg_attribute_unused())
{
	if ((event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE) &&
		!dlist_is_empty(&all_pending))
		trigger_misused("dcsw_track_row");
}

static void
unlink_pending(void *pending)
{
	dlist_delete(&((Pending *) pending)->node);
}

static pg_noinline Pending *
pending_create(Oid definition, MemoryContext statement)
{
	static bool checks_commits = false;

	if (!checks_commits)
		RegisterXactCallback(check_all_stored, NULL);
	checks_commits = true;

	MemoryContext memory =
		AllocSetContextCreate(CurTransactionContext, "dcsw batch", ALLOCSET_DEFAULT_SIZES);
	Pending *const pending = MemoryContextAlloc(memory, sizeof(Pending));

	*pending = (Pending){.definition = definition,

						 .statement = statement,
						 .subtransaction = GetCurrentSubTransactionId(),
						 .skips.memory = memory,
						 .memory = memory,
						 .on_free = {.func = unlink_pending, .arg = pending}};
	dlist_push_head(&all_pending, &pending->node);
	MemoryContextRegisterResetCallback(memory, &pending->on_free);
	return pending;
}

Pending *
pending_of(Oid definition, MemoryContext statement)
{
	dlist_iter position;

	dlist_foreach(position, &all_pending)
	{
		Pending *const pending = dlist_container(Pending, node, position.cur);

		if (pending->statement == statement && is_usable(pending, definition))
			return pending;
	}
	return pending_create(definition, statement);
}

static pg_noinline void
set_tracker(Pending *pending, const CachedTracker *cached)
{
	if (pending->cached != NULL)
	{
		if (!equal(pending->cached->tracker.inputs, cached->tracker.inputs))
			tracker_damaged(pending->definition,
							"It was replaced in the middle of a statement.");
		return;
	}

	MemoryContext caller = MemoryContextSwitchTo(pending->memory);

	pending->evaluator = evaluator_create(cached);
	pending->batch = held_batch(cached);
	pending->is_held = pending->batch != NULL;
	if (!pending->is_held)
		pending->batch = batch_create(&cached->tracker);
	pending->cached = cached;
	MemoryContextSwitchTo(caller);
}

static inline void
begin_row(Pending *pending, const CachedTracker *cached)
{
	pending->busy = true;
	if (pending->cached != cached)
		set_tracker(pending, cached);
}

static void
store_batch(const Pending *pending)
{
	const bool may_fold = !view_delete_is_running(pending->cached->tracker.view);

	batch_store(pending->batch, may_fold);
}

static void
end_row(Pending *pending)
{
	if (batch_is_full(pending->batch))
		store_batch(pending);
	pending->busy = false;
}

static inline void
add_row(Pending *pending, const NullableDatum *row, const AlreadyCounted *counted)
{
	const EvaluatedRow *const evaluated = evaluate_row(pending->evaluator, row, false);

	if (evaluated != NULL)
		batch_add(pending->batch, evaluated, counted, &pending->skips);
}

bool
pending_try_add(Pending *pending, const CachedTracker *cached, const NullableDatum *row)
{
	begin_row(pending, cached);

	const bool has_room = !batch_is_full(pending->batch);

	if (has_room)
		add_row(pending, row, NULL);
	pending->busy = false;
	return has_room;
}

void
pending_subtract(Pending *pending, const CachedTracker *cached, const NullableDatum *row,
				 bool in_any_group)
{
	if (!tracker_counts_rows(&cached->tracker))
		return;
	begin_row(pending, cached);

	const EvaluatedRow *const evaluated = evaluate_row(pending->evaluator, row, true);

	pending->has_old_row = evaluated != NULL;
	if (evaluated != NULL)
		batch_subtract(pending->batch, evaluated, &pending->old_row);
	pending->old_row.in_any_group = in_any_group;
	end_row(pending);
}

void
pending_add(Pending *pending, const CachedTracker *cached, const NullableDatum *row,
			bool is_counted)
{
	begin_row(pending, cached);
	if (is_counted)
	{
		pending->old_row.in_any_group = true;
		for (int i = 0; i < cached->tracker.measure_count; i++)
			pending->old_row.by_measure[i] =
				cached->tracker.measures[i].on_update != UPDATE_ADDS;
	}
	add_row(pending, row, is_counted || pending->has_old_row ? &pending->old_row : NULL);
	pending->has_old_row = false;
	end_row(pending);
}

/* Passes the counts of skipped events to another entry, so that only the last one warns. */
static void
pass_on_skips(const Pending *pending)
{
	dlist_iter position;

	dlist_foreach(position, &all_pending)
	{
		Pending *const other = dlist_container(Pending, node, position.cur);

		if (other != pending && !other->busy &&
			other->subtransaction == pending->subtransaction)
		{
			skips_add_all(&other->skips, &pending->skips);
			return;
		}
	}
	skips_report(&pending->skips);
}

void
pending_end_call(Pending *pending, TriggerEvent event)
{
	if (--pending->calls_left[event] > 0)
		return;
	pending->busy = true;
	if (pending->cached != NULL && !pending->is_held)
		store_batch(pending);
	pending->busy = false;
	for (size_t i = 0; i < lengthof(pending->calls_left); i++)
		if (pending->calls_left[i] > 0)
			return;
	if (pending->cached != NULL)
		origin_report(pending->origin, &pending->cached->tracker);
	pass_on_skips(pending);
	MemoryContextDelete(pending->memory);
}
