/*
 * The trigger that feeds a tracker.
 *
 * It is a row trigger, because only those are inherited by partitions and fired by logical
 * replication.  It gathers a statement's rows in a batch and stores that after the last one.
 * It knows the last from its WHEN clause's count (when.c), and so is done before the user's
 * statement triggers fire.  Some triggers of earlier releases keep no count, and have
 * themselves called once more instead.
 */
#include "pg/host/dcsw.h"

#include "access/htup_details.h"
#include "catalog/pg_trigger.h"
#include "pg/track/write/moves.h"
#include "pg/track/write/pending.h"
#include "pg/track/write/triggerinfo.h"
#include "pg/track/write/viewrows.h"
#include "replication/logicalworker.h"
#include "utils/fmgroids.h"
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

/* With the triggers of earlier releases, frequency does not count a row in its new group. */
static void
subtract_row(const TriggerInfo *info, Pending *pending, TupleTableSlot *slot)
{
	NullableDatum row[MAX_INPUTS];

	trigger_read_inputs(info, slot, row);
	pending_subtract(pending, info->cached, row, !info->keeps_count);
}

static void
add_row(const TriggerInfo *info, Pending *pending, TupleTableSlot *slot, bool is_counted)
{
	NullableDatum row[MAX_INPUTS];

	trigger_read_inputs(info, slot, row);
	pending->origin = info->origin;
	pending_add(pending, info->cached, row, is_counted);
}

/*
 * An UPDATE that moves a row between partitions fires a delete and then an insert.  A logical
 * replication worker does not mark the row as moved.  But its statements are of one row each,
 * so there a delete is a move if an insert follows.
 */
static bool
is_moved_by_update(const Pending *pending, const TriggerData *call)
{
	return HeapTupleHeaderIndicatesMovedPartitions(call->tg_trigtuple->t_data) ||
		   (IsLogicalWorker() && pending->calls_left[TRIGGER_EVENT_INSERT] > 0 &&
			DatumGetInt32(OidFunctionCall0(F_PG_TRIGGER_DEPTH)) == 1);
}

/* A row that leaves a tracked partition arrives where the tracker does not see it. */
static void
on_delete(const TriggerInfo *info, Pending *pending, const TriggerData *call)
{
	if (is_moved_by_update(pending, call))
	{
		subtract_row(info, pending, call->tg_trigslot);
		pending->has_old_row &=
			info->cached->tracker.source != RelationGetRelid(call->tg_relation);
	}
	else if (info->is_on_default)
		moves_note_deleted(pending->definition, call->tg_relation, call->tg_trigslot);
}

static void
on_row(const TriggerInfo *info, Pending *pending, const TriggerData *call)
{
	if (info->origin == ORIGIN_IGNORED)
		return;
	if (TRIGGER_FIRED_BY_DELETE(call->tg_event))
		on_delete(info, pending, call);
	else if (TRIGGER_FIRED_BY_UPDATE(call->tg_event))
	{
		subtract_row(info, pending, call->tg_trigslot);
		add_row(info, pending, call->tg_newslot, false);
	}
	else
		add_row(info, pending, call->tg_trigslot,
				info->origin == ORIGIN_DUMP_UNCOUNTED ||
					(!pending->has_old_row &&
					 moves_take_deleted(pending->definition, call->tg_relation,
										call->tg_trigslot)));
}

/* A row of a trigger that keeps no count waits for the call that is queued after it. */
static void
on_uncounted_row(const TriggerInfo *info, MemoryContext statement, const TriggerData *call)
{
	Pending *const pending = pending_of(info->cached->tracker.definition, statement);

	if (pending->calls_left[TRIGGER_EVENT_TRUNCATE] == 0)
	{
		call_again_after_last_row(call);
		pending->calls_left[TRIGGER_EVENT_TRUNCATE]++;
	}
	on_row(info, pending, call);
}

static void
on_counted_call(const TriggerInfo *info, const TriggerData *call)
{
	const TriggerEvent event = call->tg_event & TRIGGER_EVENT_OPMASK;
	Pending *const pending = pending_for_trigger_call(info->cached->tracker.definition, event);

	if (pending == NULL)
		trigger_misused("dcsw_track_trigger");
	if (event != TRIGGER_EVENT_TRUNCATE)
		on_row(info, pending, call);
	pending_end_call(pending, event);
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

	const TriggerInfo *const info = trigger_info_of(fcinfo->flinfo, call);

	if (info->keeps_count || TRIGGER_FIRED_BY_TRUNCATE(call->tg_event))
		on_counted_call(info, call);
	else
		on_uncounted_row(info, fcinfo->flinfo->fn_mcxt, call);
	return PointerGetDatum(NULL);
}
