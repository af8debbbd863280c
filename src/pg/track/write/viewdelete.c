#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "pg/track/gather/held.h"
#include "pg/track/storage/forget.h"
#include "pg/track/write/viewdelete.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/tuplestore.h"

/* A part of a running statement that deletes from a view, which need not be a tracker's. */
typedef struct RunningDelete
{
	dlist_node node;
	ModifyTableState *plan;
	const Tracker *tracker; /* NULL until its first row, which stops the folding */
	ForgetScope original;   /* has the statement's snapshot */

	/* The rows that the plan gave when it was last run again; at first NULL. */
	ForgetScope latest;
	Tuplestorestate *rows;
	int64 row_count;
	TupleTableSlot *row;

	MemoryContextCallback on_free;
} RunningDelete;

/* An entry leaves with its statement's memory. */
static dlist_head running = DLIST_STATIC_INIT(running);

static ExecutorRun_hook_type next_run = NULL;
static ExecutorFinish_hook_type next_finish = NULL;

static void
unlink_running(void *entry)
{
	dlist_delete(&((RunningDelete *) entry)->node);
}

static void
note_if_view_delete(PlanState *node)
{
	ModifyTableState *const plan = (ModifyTableState *) node;

	if (!IsA(plan, ModifyTableState) ||
		(plan->operation != CMD_DELETE && plan->operation != CMD_MERGE) ||
		plan->resultRelInfo->ri_TrigDesc == NULL ||
		!plan->resultRelInfo->ri_TrigDesc->trig_delete_instead_row)
		return;

	MemoryContext memory = node->state->es_query_cxt;
	RunningDelete *const entry = MemoryContextAlloc(memory, sizeof(RunningDelete));

	*entry = (RunningDelete){.plan = plan, .on_free = {.func = unlink_running, .arg = entry}};
	dlist_push_head(&running, &entry->node);
	MemoryContextRegisterResetCallback(memory, &entry->on_free);
}

/* A statement that changes anything is run to its end by one call. */
static void
run_executor(EXECUTOR_RUN_PARAMETERS)
{
	ListCell *cell = NULL;

	note_if_view_delete(query->planstate);
	foreach (cell, query->estate->es_auxmodifytables)
		note_if_view_delete(lfirst(cell));
	(next_run != NULL ? next_run : standard_ExecutorRun)(EXECUTOR_RUN_ARGUMENTS);
}

static void
drop_rows(RunningDelete *entry)
{
	if (entry->rows == NULL)
		return;
	ExecDropSingleTupleTableSlot(entry->row);
	tuplestore_end(entry->rows);
	UnregisterSnapshot(entry->latest.snapshot);
	MemoryContextDelete(entry->latest.memory);
	entry->rows = NULL;
}

static void
finish_executor(QueryDesc *query)
{
	dlist_iter position;

	(next_finish != NULL ? next_finish : standard_ExecutorFinish)(query);
	dlist_foreach(position, &running)
	{
		RunningDelete *const entry = dlist_container(RunningDelete, node, position.cur);

		if (entry->plan->ps.state != query->estate || entry->tracker == NULL)
			continue;
		drop_rows(entry);
		store_resume_folding(entry->tracker);
		entry->tracker = NULL;
	}
}

void
view_delete_install_hooks(void)
{
	next_run = ExecutorRun_hook;
	ExecutorRun_hook = run_executor;
	next_finish = ExecutorFinish_hook;
	ExecutorFinish_hook = finish_executor;
}

/* With a trigger, it is the very part of a statement that is firing it. */
static RunningDelete *
find_running(Oid view, const Trigger *trigger)
{
	dlist_iter position;

	dlist_foreach(position, &running)
	{
		RunningDelete *const entry = dlist_container(RunningDelete, node, position.cur);
		const ResultRelInfo *const target = entry->plan->resultRelInfo;

		if (entry->plan->ps.state->es_finished ||
			RelationGetRelid(target->ri_RelationDesc) != view)
			continue;
		for (int i = 0; i < target->ri_TrigDesc->numtriggers; i++)
			if (trigger == NULL || trigger == &target->ri_TrigDesc->triggers[i])
				return entry;
	}
	return NULL;
}

bool
view_delete_is_running(Oid view)
{
	return find_running(view, NULL) != NULL;
}

static void
keep_row(RunningDelete *entry, TupleTableSlot *result)
{
	bool is_null = false;
	HeapTupleHeader row = DatumGetHeapTupleHeader(
		ExecGetJunkAttribute(result, entry->plan->resultRelInfo->ri_RowIdAttNo, &is_null));
	HeapTupleData tuple = {.t_len = HeapTupleHeaderGetDatumLength(row), .t_data = row};

	tuplestore_puttuple(entry->rows, &tuple);
	entry->row_count++;
}

/*
 * Runs what is below the DELETE again, as PostgreSQL does for a table's changed row, but with
 * no row held fixed.  It sees what has been committed since, and still none of its own changes.
 */
static void
run_plan_again(RunningDelete *entry)
{
	EState *const estate = entry->plan->ps.state;
	MemoryContext caller = MemoryContextSwitchTo(estate->es_query_cxt);
	Snapshot original = estate->es_snapshot;
	EPQState again = entry->plan->mt_epqstate;

	drop_rows(entry);
	entry->latest =
		(ForgetScope){.snapshot = RegisterSnapshot(GetLatestSnapshot()),
					  .memory = AllocSetContextCreate(CurrentMemoryContext, "dcsw delete",
													  ALLOCSET_DEFAULT_SIZES)};
	entry->latest.snapshot->curcid = original->curcid;
	entry->rows = tuplestore_begin_heap(false, false, work_mem);
	entry->row_count = 0;
	entry->row = MakeSingleTupleTableSlot(
		RelationGetDescr(entry->plan->resultRelInfo->ri_RelationDesc), &TTSOpsMinimalTuple);

	again.arowMarks = NIL;
	estate->es_snapshot = entry->latest.snapshot;
	PG_TRY();
	{
		EvalPlanQualBegin(&again);
	}
	PG_FINALLY();
	{
		estate->es_snapshot = original;
	}
	PG_END_TRY();
	PushActiveSnapshot(entry->latest.snapshot);
	for (TupleTableSlot *result = EvalPlanQualNext(&again); !TupIsNull(result);
		 result = EvalPlanQualNext(&again))
		keep_row(entry, result);
	PopActiveSnapshot();
	EvalPlanQualEnd(&again);
	MemoryContextSwitchTo(caller);
}

/* The groups mostly come in the same order as before, so the search goes on from the last. */
static HeapTuple
find_kept_row(const RunningDelete *entry, const GroupValue *wanted)
{
	GroupValue group[MAX_GROUP_COLUMNS];

	for (int64 i = 0; i < entry->row_count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		while (!tuplestore_gettupleslot(entry->rows, true, false, entry->row))
			tuplestore_rescan(entry->rows);
		group_of_view_row(entry->tracker, entry->row, group);
		if (!groups_equal(entry->tracker, group, wanted))
			continue;

		HeapTuple row = ExecCopySlotHeapTuple(entry->row);

		ExecClearTuple(entry->row);
		return row;
	}
	ExecClearTuple(entry->row);
	return NULL;
}

/* RETURNING reads the tuple that the trigger was given, not the one that it returns. */
HeapTuple
view_delete_row(const Tracker *tracker, const TriggerData *call)
{
	RunningDelete *const entry = find_running(tracker->view, call->tg_trigger);
	GroupValue group[MAX_GROUP_COLUMNS];

	if (entry == NULL)
		tracker_damaged(tracker->view, "Its query has not loaded the extension's library.");
	if (entry->tracker == NULL)
	{
		held_store();
		lock_for_forgetting(tracker, false);
		entry->tracker = tracker;
		entry->original = (ForgetScope){.snapshot = entry->plan->ps.state->es_snapshot,
										.memory = entry->plan->ps.state->es_query_cxt};
	}
	group_of_view_row(tracker, call->tg_trigslot, group);

	ForgetResult result = forget_group(tracker, group, &entry->original);
	HeapTuple row = call->tg_trigtuple;

	for (bool is_retry = false; result == FORGET_CHANGED; is_retry = true)
	{
		if (IsolationUsesXactSnapshot() || entry->plan->operation != CMD_DELETE)
			forget_fail_to_serialize("Delete from");
		if (is_retry || entry->rows == NULL)
			run_plan_again(entry);
		row = find_kept_row(entry, group);
		if (row == NULL)
			return NULL;
		result = forget_group(tracker, group, &entry->latest);
	}
	if (result == FORGET_DONE_BEFORE)
		return NULL;
	*call->tg_trigtuple = *row;
	return call->tg_trigtuple;
}
