/*
 * The trigger that feeds a tracker.
 *
 * It is a row trigger, because only those are inherited by partitions and fired by logical
 * replication.  It gathers a statement's rows in a batch, and has itself called once more
 * after the last of them to store it.
 */
#include "pg/dcsw.h"

#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/partition.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "lib/ilist.h"
#include "pg/track/batch.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/rel.h"

/* What one statement knows of one trigger on one table.  It is kept in fn_extra. */
typedef struct Feed
{
	const Tracker *tracker;
	Layout layout;
	bool restoring;
} Feed;

/* One statement's rows for one tracker, from all partitions. */
typedef struct Pending
{
	dlist_node node;
	MemoryContext statement; /* tells nested statements apart */
	Oid definition;
	Batch *batch;
	bool moving; /* the next insert is a row arriving from another partition */
	MemoryContext memory;
	MemoryContextCallback on_free;
} Pending;

/* An entry leaves when its memory is freed, as it is when its (sub)transaction fails. */
static dlist_head all_pending = DLIST_STATIC_INIT(all_pending);

static _Noreturn void
misused(void)
{
	ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
			errmsg("dcsw_track_trigger() works only in the triggers that dcsw_track() makes"));
	pg_unreachable();
}

/* Anyone can put a trigger on a table of their own, and must not feed a tracker that way. */
static bool
fires_for_source(const TriggerData *call, const Tracker *tracker)
{
	const Oid table = RelationGetRelid(call->tg_relation);

	return table == tracker->source ||
		   (call->tg_trigger->tgisclone &&
			list_member_oid(get_partition_ancestors(table), tracker->source));
}

/*
 * A parallel pg_restore may create a partitioned table's triggers before it has loaded every
 * partition, whose rows the restored pieces already hold.  It loads each in the transaction
 * that truncates it, which it does only to tables that it has just created.
 */
static bool
is_being_restored(const TriggerData *call)
{
#if PG_VERSION_NUM >= 160000
	const SubTransactionId truncated_in = call->tg_relation->rd_newRelfilelocatorSubid;
#else
	const SubTransactionId truncated_in = call->tg_relation->rd_newRelfilenodeSubid;
#endif

	return call->tg_trigger->tgisclone && truncated_in != InvalidSubTransactionId &&
		   strcmp(application_name, "pg_restore") == 0;
}

static const Feed *
feed_of(FmgrInfo *function, const TriggerData *call)
{
	if (function->fn_extra != NULL)
		return function->fn_extra;
	if (!TRIGGER_FIRED_AFTER(call->tg_event) || !TRIGGER_FIRED_FOR_ROW(call->tg_event) ||
		OidIsValid(call->tg_trigger->tgconstraint))
		misused();

	const Oid definition = relation_named_by(call->tg_trigger->tgqual);

	if (!OidIsValid(definition))
		misused();

	MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);
	Feed *const feed = palloc(sizeof(Feed));

	feed->tracker = tracker_load(definition, sketch_type_beside(function->fn_oid));
	MemoryContextSwitchTo(caller);
	if (!fires_for_source(call, feed->tracker))
		misused();
	feed->layout = layout_of(feed->tracker, call->tg_relation);
	feed->restoring = is_being_restored(call);
	function->fn_extra = feed;
	return feed;
}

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
forget_pending(void *pending)
{
	dlist_delete(&((Pending *) pending)->node);
}

static Pending *
find_pending(const Feed *feed, MemoryContext statement)
{
	dlist_iter position;

	dlist_foreach(position, &all_pending)
	{
		Pending *const pending = dlist_container(Pending, node, position.cur);

		if (pending->statement == statement && pending->definition == feed->tracker->definition)
			return pending;
	}
	return NULL;
}

static Pending *
start_pending(const Feed *feed, MemoryContext statement, const TriggerData *call)
{
	MemoryContext memory =
		AllocSetContextCreate(CurTransactionContext, "dcsw batch", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Pending *const pending = palloc(sizeof(Pending));

	*pending = (Pending){.statement = statement,
						 .definition = feed->tracker->definition,
						 .batch = batch_create(feed->tracker),
						 .memory = memory,
						 .on_free = {.func = forget_pending, .arg = pending}};
	MemoryContextSwitchTo(caller);
	dlist_push_head(&all_pending, &pending->node);
	MemoryContextRegisterResetCallback(memory, &pending->on_free);
	call_again_after_last_row(call);
	return pending;
}

/*
 * An UPDATE that moves a row between partitions fires a delete and then an insert.  A tracker
 * that counts rows listens for deletes just to leave out such inserts.
 */
static void
observe(const Feed *feed, MemoryContext statement, const TriggerData *call)
{
	const bool deleted = TRIGGER_FIRED_BY_DELETE(call->tg_event);

	if (deleted && !HeapTupleHeaderIndicatesMovedPartitions(call->tg_trigtuple->t_data))
		return;

	Pending *pending = find_pending(feed, statement);

	if (pending == NULL)
		pending = start_pending(feed, statement, call);
	if (!deleted && !pending->moving)
		batch_add(pending->batch, &feed->layout,
				  TRIGGER_FIRED_BY_UPDATE(call->tg_event) ? call->tg_newslot
														  : call->tg_trigslot);
	pending->moving = deleted;
}

static void
finish(const Feed *feed, MemoryContext statement)
{
	Pending *const pending = find_pending(feed, statement);

	if (pending == NULL)
		misused();
	batch_finish(pending->batch);
	MemoryContextDelete(pending->memory);
}

SQL_FUNCTION(dcsw_track_trigger);
Datum
dcsw_track_trigger(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_TRIGGER(fcinfo))
		misused();

	const TriggerData *const call = (const TriggerData *) fcinfo->context;
	const Feed *const feed = feed_of(fcinfo->flinfo, call);

	if (TRIGGER_FIRED_BY_TRUNCATE(call->tg_event))
		finish(feed, fcinfo->flinfo->fn_mcxt);
	else if (!feed->restoring)
		observe(feed, fcinfo->flinfo->fn_mcxt, call);
	return PointerGetDatum(NULL);
}
