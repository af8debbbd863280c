/*
 * The trigger that feeds a tracker.
 *
 * It is a row trigger, because only those are inherited by partitions and fired by logical
 * replication.  It gathers a statement's rows in a batch and stores that after the last one.
 * It knows the last from its WHEN clause's count (condition.c) or, where the clause keeps
 * none, by having itself called once more.
 */
#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "catalog/pg_trigger.h"
#include "pg/track/write/feed.h"
#include "pg/track/write/moves.h"
#include "pg/track/write/pending.h"
#include "pg/track/write/viewrows.h"
#include "utils/rel.h"

/*
 * Queues one more event for the firing trigger.  It joins the running statement's queue, as
 * the events of a foreign key's cascade do, and so fires after all of that statement's rows.
 * It poses as a TRUNCATE, the one statement event that cancels no other when it is queued.
 */
static void
call_again_after_last_row(const TriggerData *call)
{
	Trigger trigger = *call->tg_trigger;
	TriggerDesc triggers = {
		.triggers = &trigger, .numtriggers = 1, .trig_truncate_after_statement = true};
	ResultRelInfo table = {.type = T_ResultRelInfo,
						   .ri_RelationDesc = call->tg_relation,
						   .ri_TrigDesc = &triggers};

	trigger.tgtype = TRIGGER_TYPE_AFTER | TRIGGER_TYPE_STATEMENT | TRIGGER_TYPE_TRUNCATE;
	trigger.tgenabled = TRIGGER_FIRES_ALWAYS;
	trigger.tgqual = NULL;
	trigger.tgoldtable = NULL;
	trigger.tgnewtable = NULL;
	ExecASTruncateTriggers(NULL, &table);
}

static Verdict
test_row(const Feed *feed, Pending *pending, TupleTableSlot *slot)
{
	NullableDatum row[MAX_INPUTS];

	feed_read_row(feed, slot, row);
	return pending_test(pending, feed->known, row);
}

/* `earlier` is the verdict on the row as it was, if this is no new one. */
static void
observe(const Feed *feed, Pending *pending, TupleTableSlot *slot, Verdict earlier)
{
	NullableDatum row[MAX_INPUTS];

	if (feed->origin == ORIGIN_IGNORED)
		return;
	feed_read_row(feed, slot, row);
	if (feed->origin == ORIGIN_DUMP_UNCOUNTED ||
		(!earlier.passes && !feed->is_on_default && moves_note_arrival(feed->known, row)))
		earlier = (Verdict){true, tracker_row_counters(&feed->known->tracker)};
	pending->origin = feed->origin;
	pending_add(pending, feed->known, row, earlier);
}

static Pending *
creditor(const Feed *feed, Debt debt, MemoryContext statement)
{
	Pending *const pending = pending_find(feed->known->tracker.definition, debt, statement);

	if (pending == NULL)
		trigger_misused("dcsw_track_trigger");
	return pending;
}

/* Statements nest, so the one whose triggers are firing is the newest with any to fire. */
static void
on_counted_row(const Feed *feed, const TriggerData *call)
{
	Pending *const pending = creditor(feed, DEBT_QUEUED_ROWS, NULL);

	observe(feed, pending, call->tg_trigslot, (Verdict){.passes = false});
	pending_settle(pending);
}

static Pending *
pending_until_last_row(const Feed *feed, MemoryContext statement, const TriggerData *call)
{
	Pending *const pending =
		pending_of(feed->known->tracker.definition, DEBT_LAST_CALL, statement);

	if (pending->calls_owed == 0)
	{
		call_again_after_last_row(call);
		pending->calls_owed++;
	}
	return pending;
}

/*
 * An UPDATE that moves a row between partitions fires a delete and then an insert.  A tracker
 * that counts rows listens for deletes just to know such inserts, and those of moves.h.
 */
static void
on_deleted_row(const Feed *feed, MemoryContext statement, const TriggerData *call)
{
	NullableDatum row[MAX_INPUTS];

	if (feed->origin == ORIGIN_IGNORED)
		return;
	if (HeapTupleHeaderIndicatesMovedPartitions(call->tg_trigtuple->t_data))
	{
		Pending *const pending = pending_until_last_row(feed, statement, call);

		pending->moving = test_row(feed, pending, call->tg_trigslot);
	}
	else if (feed->is_on_default)
	{
		feed_read_row(feed, call->tg_trigslot, row);
		moves_note_departure(feed->known, row);
	}
}

static void
on_uncounted_row(const Feed *feed, MemoryContext statement, const TriggerData *call)
{
	if (feed->origin == ORIGIN_IGNORED)
		return;

	Pending *const pending = pending_until_last_row(feed, statement, call);

	if (TRIGGER_FIRED_BY_UPDATE(call->tg_event))
		observe(feed, pending, call->tg_newslot, test_row(feed, pending, call->tg_trigslot));
	else
		observe(feed, pending, call->tg_trigslot, pending->moving);
	pending->moving = (Verdict){.passes = false};
}

SQL_FUNCTION(dcsw_track_trigger);
Datum
dcsw_track_trigger(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_TRIGGER(fcinfo))
		trigger_misused("dcsw_track_trigger");

	const TriggerData *const call = (const TriggerData *) fcinfo->context;

	if (TRIGGER_FIRED_INSTEAD(call->tg_event))
		return PointerGetDatum(on_view_row(fcinfo->flinfo, call));

	const Feed *const feed = feed_of(fcinfo->flinfo, call);
	MemoryContext statement = fcinfo->flinfo->fn_mcxt;

	if (TRIGGER_FIRED_BY_TRUNCATE(call->tg_event))
		pending_settle(creditor(feed, DEBT_LAST_CALL, statement));
	else if (feed->counted)
		on_counted_row(feed, call);
	else if (TRIGGER_FIRED_BY_DELETE(call->tg_event))
		on_deleted_row(feed, statement, call);
	else
		on_uncounted_row(feed, statement, call);
	return PointerGetDatum(NULL);
}
