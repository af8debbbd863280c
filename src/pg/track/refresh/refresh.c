#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/tlist.h"
#include "pg/track/model/owner.h"
#include "pg/track/objects/sqltext.h"
#include "pg/track/objects/viewquery.h"
#include "pg/track/refresh/backfill.h"
#include "pg/track/refresh/condition.h"
#include "pg/track/refresh/query.h"
#include "pg/track/refresh/refresh.h"
#include "pg/track/storage/forget.h"
#include "rewrite/rewriteDefine.h"
#include "rewrite/rewriteManip.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"

/*
 * To count the groups that have no rows left in the table, we sort a row for each old and each
 * new piece.  It has the group's hash, and the rows that an old piece counts or NULL for a new
 * one.
 */
enum
{
	SORT_HASH,
	SORT_ROWS,
};

typedef struct Refresh
{
	const Tracker *tracker;
	Query *pieces_query; /* of the chosen groups: see select_pieces_sql() */
	Store *store;
	bool has_conflict;
	FirstBuckets first_listed; /* groups before these have expired anyway */
	Tuplesortstate *group_sort;
	TupleTableSlot *sort_slot;
} Refresh;

/* The pieces are read with the caller's privileges, whichever role runs the query. */
static Query *
query_of_pieces(const Tracker *tracker, const Node *condition)
{
	Query *const query = query_from_sql(select_pieces_sql(tracker));

	setRuleCheckAsUser((Node *) query, GetUserId());
	query_restrict(query,
				   condition_applied(condition, get_tlist_exprs(query->targetList, false)));
	return query;
}

/* A row of the query has the groups, then the piece's number of rows, and then its ctid. */
static ItemPointer
row_address(const Refresh *refresh, const TupleTableSlot *piece)
{
	return (ItemPointer) DatumGetPointer(piece->tts_values[refresh->tracker->group_count + 1]);
}

static void
add_to_group_sort(const Refresh *refresh, const GroupValue *group, NullableDatum rows)
{
	TupleTableSlot *const slot = refresh->sort_slot;

	if (group_precedes(refresh->tracker, group, &refresh->first_listed))
		return;
	ExecClearTuple(slot);
	slot->tts_values[SORT_HASH] = UInt64GetDatum(group_long_hash(refresh->tracker, group));
	slot->tts_isnull[SORT_HASH] = false;
	slot->tts_values[SORT_ROWS] = rows.value;
	slot->tts_isnull[SORT_ROWS] = rows.isnull;
	tuplesort_puttupleslot(refresh->group_sort, ExecStoreVirtualTuple(slot));
}

static void
wait_for_piece(TupleTableSlot *piece, void *argument)
{
	Refresh *const refresh = argument;

	refresh->has_conflict |=
		store_check_row(refresh->store, row_address(refresh, piece), true) != TM_Ok;
}

static void
delete_piece(TupleTableSlot *piece, void *argument)
{
	Refresh *const refresh = argument;
	const Tracker *const tracker = refresh->tracker;
	GroupValue group[MAX_GROUP_COLUMNS];

	for (int i = 0; i < tracker->group_count; i++)
		group[i] =
			group_value(&tracker->groups[i].value, piece->tts_values[i], piece->tts_isnull[i]);
	add_to_group_sort(refresh, group,
					  (NullableDatum){.value = piece->tts_values[tracker->group_count]});
	store_delete(refresh->store, row_address(refresh, piece));
}

static void
note_new_piece(const GroupValue *group, void *refresh)
{
	add_to_group_sort(refresh, group, (NullableDatum){.isnull = true});
}

/* Waits for the writers of the pieces that the snapshot sees.  False if any has changed. */
static bool
pieces_are_free(Refresh *refresh, Snapshot snapshot)
{
	refresh->has_conflict = false;
	query_run(refresh->pieces_query, snapshot, false, wait_for_piece, refresh);
	return !refresh->has_conflict;
}

/*
 * Deletes the chosen pieces, and returns the snapshot that saw them.  New folds are blocked
 * meanwhile, so the retries end when the transactions that had folded before are over.
 *
 * Above READ COMMITTED, the transaction would go on seeing any piece that was folded after its
 * own snapshot, beside the new ones.  So that has to fail.
 */
static Snapshot
delete_pieces(Refresh *refresh)
{
	const Tracker *const tracker = refresh->tracker;

	lock_for_forgetting(tracker, true);
	refresh->store = store_open(tracker);
	if (IsolationUsesXactSnapshot() && !pieces_are_free(refresh, refresh->store->snapshot))
		forget_fail_to_serialize("Refresh");

	Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());

	while (!pieces_are_free(refresh, snapshot))
	{
		UnregisterSnapshot(snapshot);
		snapshot = RegisterSnapshot(GetLatestSnapshot());
	}
	query_run(refresh->pieces_query, snapshot, false, delete_piece, refresh);
	store_close(refresh->store);
	store_resume_folding(tracker);
	return snapshot;
}

static void
begin_group_sort(Refresh *refresh)
{
	Const *const bigint = makeNullConst(INT8OID, -1, InvalidOid);
	TupleDesc columns = ExecTypeFromExprList(list_make2(bigint, bigint));
	AttrNumber key = SORT_HASH + 1;
	Oid less = Int8LessOperator;
	Oid collation = InvalidOid;
	bool nulls_first = false;

	refresh->sort_slot = MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple);
	refresh->group_sort = tuplesort_begin_heap(columns, 1, &key, &less, &collation,
											   &nulls_first, work_mem, NULL, TUPLESORT_NONE);
}

/* The groups that the view listed, and that have no new piece. */
static int64
count_lost_groups(Refresh *refresh)
{
	TupleTableSlot *const slot = refresh->sort_slot;
	Datum hash = 0;
	float8 rows = 0;
	bool is_rebuilt = false;
	int64 lost = 0;

	tuplesort_performsort(refresh->group_sort);
	while (tuplesort_gettupleslot(refresh->group_sort, true, false, slot, NULL))
	{
		CHECK_FOR_INTERRUPTS();
		slot_getallattrs(slot);
		if (slot->tts_values[SORT_HASH] != hash)
		{
			lost += rows > 0 && !is_rebuilt;
			hash = slot->tts_values[SORT_HASH];
			rows = 0;
			is_rebuilt = false;
		}
		if (slot->tts_isnull[SORT_ROWS])
			is_rebuilt = true;
		else
			rows += (float8) DatumGetInt64(slot->tts_values[SORT_ROWS]);
	}
	ExecDropSingleTupleTableSlot(slot);
	tuplesort_end(refresh->group_sort);
	return lost + (rows > 0 && !is_rebuilt);
}

static void
warn_of_lost_groups(const Tracker *tracker, long long lost)
{
	if (lost > 0)
		ereport(
			WARNING, errcode(ERRCODE_WARNING),
			errmsg_plural(
				"the refresh of \"%s\" discards %lld group for which the table has no rows",
				"the refresh of \"%s\" discards %lld groups for which the table has no rows",
				lost, get_rel_name(tracker->view), lost),
			errhint("To keep the history of deleted rows, give dcsw_refresh() a condition "
					"that leaves their groups out, such as 'day >= current_date - 7'."));
}

static bool
terms_call_user_code(const Tracker *tracker)
{
	const List *const terms = tracker_terms(tracker);
	ListCell *cell = NULL;

	foreach (cell, terms)
		if (calls_user_code(((const Term *) lfirst(cell))->expression))
			return true;
	return false;
}

/*
 * Without a condition, the view's expressions run as the table's owner, as those of an index
 * do. A condition is in one query with them, which runs as the caller.  But if the view calls a
 * user's function, that must not get the caller's rights, so the query runs as the owner.
 */
static Oid
role_for_rows(const Tracker *tracker, const Node *condition)
{
	return condition == NULL || terms_call_user_code(tracker) ? owner_of(tracker->source)
															  : GetUserId();
}

/* A subquery with a LIMIT gives the same rows each time only if it reads them in one order. */
static SavedRole
switch_role_for_condition(Oid role, const Node *condition)
{
	const SavedRole before = switch_to_role(role);

	if (checkExprHasSubLink(unconstify(Node *, condition)))
	{
		set_guc_for_nest_level("synchronize_seqscans", "off");
		set_guc_for_nest_level("max_parallel_workers_per_gather", "0");
	}
	return before;
}

/* A condition must run as one role throughout, so that it chooses the same groups. */
void
refresh_groups(const Tracker *tracker, const Node *condition)
{
	const Oid role = role_for_rows(tracker, condition);
	Refresh refresh = {.tracker = tracker, .pieces_query = query_of_pieces(tracker, condition)};
	SavedRole before =
		switch_role_for_condition(condition != NULL ? role : GetUserId(), condition);

	if (tracker->buckets != NULL)
		refresh.first_listed = first_listed_buckets(tracker);
	begin_group_sort(&refresh);

	Snapshot snapshot = delete_pieces(&refresh);

	restore_role(before);
	before = switch_role_for_condition(role, condition);
	if (condition == NULL)
		restrict_search_path();
	backfill(tracker, condition, snapshot, &(GroupListener){note_new_piece, &refresh});
	restore_role(before);
	UnregisterSnapshot(snapshot);
	warn_of_lost_groups(tracker, count_lost_groups(&refresh));
}
