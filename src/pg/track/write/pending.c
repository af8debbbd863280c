#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "pg/track/gather/held.h"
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
						 .skips.memory = memory,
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

static pg_noinline void
adopt_tracker(Pending *pending, const KnownTracker *known)
{
	if (pending->known != NULL)
	{
		if (!equal(pending->known->tracker.inputs, known->tracker.inputs))
			tracker_damaged(pending->definition,
							"It was replaced in the middle of a statement.");
		return;
	}

	MemoryContext caller = MemoryContextSwitchTo(pending->memory);

	pending->observer = observer_create(known);
	pending->batch = batch_create(&known->tracker);
	pending->known = known;
	MemoryContextSwitchTo(caller);
}

static inline void
make_busy(Pending *pending, const KnownTracker *known)
{
	pending->busy = true;
	if (pending->known != known)
		adopt_tracker(pending, known);
}

/* A row that was seen before is news only to a measure that has not counted it. */
static inline void
observe(Pending *pending, const NullableDatum *row, Verdict earlier)
{
	const Sighting *const sighting = observer_see(pending->observer, row, ~earlier.measures);

	pending->rows++;
	if (sighting->verdict.passes && (!earlier.passes || sighting->verdict.measures != 0 ||
									 tracker_counts_keys(&pending->known->tracker)))
		batch_add(pending->batch, sighting, &pending->skips);
}

bool
pending_take(Pending *pending, const KnownTracker *known, const NullableDatum *row)
{
	make_busy(pending, known);

	const bool has_room = !batch_is_full(pending->batch);

	if (has_room)
		observe(pending, row, (Verdict){.passes = false});
	pending->busy = false;
	return has_room;
}

Verdict
pending_test(Pending *pending, const KnownTracker *known, const NullableDatum *row)
{
	const MeasureSet counters = tracker_row_counters(&known->tracker);

	if (counters == 0)
		return (Verdict){.passes = false};
	make_busy(pending, known);

	const Verdict verdict = observer_test(pending->observer, row, counters);

	pending->busy = false;
	return verdict;
}

void
pending_add(Pending *pending, const KnownTracker *known, const NullableDatum *row,
			Verdict earlier)
{
	make_busy(pending, known);
	observe(pending, row, earlier);
	if (batch_is_full(pending->batch))
		batch_store(pending->batch);
	pending->busy = false;
}

/* So that a statement warns once, whichever of its batches is stored last does it for all. */
static void
pass_on_skips(const Pending *pending)
{
	dlist_iter position;

	dlist_foreach(position, &all_pending)
	{
		Pending *const other = dlist_container(Pending, node, position.cur);

		if (!other->busy && other->subtransaction == pending->subtransaction)
		{
			skips_add_all(&other->skips, &pending->skips);
			return;
		}
	}
	skips_report(&pending->skips);
}

void
pending_settle(Pending *pending)
{
	if (--pending->calls_owed > 0)
		return;
	pending->busy = true;
	if (pending->known != NULL)
	{
		held_take(&pending->known->tracker, pending->batch, pending->rows);
		origin_report(pending->origin, &pending->known->tracker);
	}
	pass_on_skips(pending);
	MemoryContextDelete(pending->memory);
}
