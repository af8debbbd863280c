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
#include "pg/track/write/pending.h"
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

static void
observe(const Feed *feed, Pending *pending, const TriggerData *call)
{
	if (!feed->ignores_rows)
		pending_add_row(pending, &feed->tracker, &feed->layout,
						TRIGGER_FIRED_BY_UPDATE(call->tg_event) ? call->tg_newslot
																: call->tg_trigslot);
}

static Pending *
creditor(const Feed *feed, Debt debt, MemoryContext statement)
{
	Pending *const pending = pending_find(feed->tracker.definition, debt, statement);

	if (pending == NULL)
		trigger_misused("dcsw_track_trigger");
	return pending;
}

/* Statements nest, so the one whose triggers are firing is the newest with any to fire. */
static void
on_counted_row(const Feed *feed, const TriggerData *call)
{
	Pending *const pending = creditor(feed, DEBT_QUEUED_ROWS, NULL);

	observe(feed, pending, call);
	pending_settle(pending);
}

/*
 * An UPDATE that moves a row between partitions fires a delete and then an insert.  A tracker
 * that counts rows listens for deletes just to leave out such inserts.
 */
static void
on_uncounted_row(const Feed *feed, MemoryContext statement, const TriggerData *call)
{
	const bool deleted = TRIGGER_FIRED_BY_DELETE(call->tg_event);

	if (deleted && !HeapTupleHeaderIndicatesMovedPartitions(call->tg_trigtuple->t_data))
		return;

	Pending *const pending = pending_of(feed->tracker.definition, DEBT_LAST_CALL, statement);

	if (pending->calls_owed == 0)
	{
		call_again_after_last_row(call);
		pending->calls_owed++;
	}
	if (!deleted && !pending->moving)
		observe(feed, pending, call);
	pending->moving = deleted;
}

SQL_FUNCTION(dcsw_track_trigger);
Datum
dcsw_track_trigger(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_TRIGGER(fcinfo))
		trigger_misused("dcsw_track_trigger");

	const TriggerData *const call = (const TriggerData *) fcinfo->context;
	const Feed *const feed = feed_of(fcinfo->flinfo, call);
	MemoryContext statement = fcinfo->flinfo->fn_mcxt;

	if (TRIGGER_FIRED_BY_TRUNCATE(call->tg_event))
		pending_settle(creditor(feed, DEBT_LAST_CALL, statement));
	else if (feed->counted)
		on_counted_row(feed, call);
	else
		on_uncounted_row(feed, statement, call);
	return PointerGetDatum(NULL);
}
