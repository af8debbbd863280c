#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "pg/track/storage/forget.h"
#include "pg/track/storage/search.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"

/* So many times we race the writers of a group, before we ask them not to fold. */
#define OPEN_ATTEMPTS 3

static _Noreturn void
fail_to_serialize(const char *verb)
{
	ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("could not serialize access due to concurrent update"),
			errdetail("The tracker has changed since this transaction's snapshot."),
			errhint("%s it in a READ COMMITTED transaction.", verb));
	pg_unreachable();
}

static bool
values_equal(const Term *term, GroupValue a, GroupValue b)
{
	if (a.isnull || b.isnull)
		return a.isnull == b.isnull;

	TypeCacheEntry *const type = lookup_type_cache(term->type, TYPECACHE_EQ_OPR_FINFO);

	return DatumGetBool(
		FunctionCall2Coll(&type->eq_opr_finfo, term->collation, a.value, b.value));
}

/* Adds a copy of the address of the store's found row, if its group equals `wanted`. */
static List *
with_row_if_equal(List *rows, const Store *store, const GroupValue *wanted)
{
	GroupValue group[MAX_GROUP_COLUMNS];

	CHECK_FOR_INTERRUPTS();
	piece_group(store, store->found, group);
	for (int i = 0; i < store->tracker->group_count; i++)
		if (!values_equal(&store->tracker->groups[i].value, group[i], wanted[i]))
			return rows;

	ItemPointer row = palloc(sizeof(ItemPointerData));

	*row = store->found->tts_tid;
	return lappend(rows, row);
}

/* Returns false if the index is missing. */
static bool
find_by_index(Store *store, const GroupValue *filed_under, const GroupValue *group, List **rows)
{
	IndexScanDesc scan = search_begin(store, filed_under, store->snapshot);

	if (scan == NULL)
		return false;
	while (index_getnext_slot(scan, ForwardScanDirection, store->found))
		*rows = with_row_if_equal(*rows, store, group);
	ExecClearTuple(store->found);
	index_endscan(scan);
	return true;
}

/* Equal values that are spelled differently have different digests. */
static List *
rows_of_group(Store *store, const GroupValue *group)
{
	List *rows = NIL;

	if ((!store->ordered || find_by_index(store, group, group, &rows)) &&
		(!groups_may_need_digest(store->tracker) || find_by_index(store, NULL, group, &rows)))
		return rows;

	TableScanDesc scan = begin_table_scan(store->table, store->snapshot);

	rows = NIL;
	while (table_scan_getnextslot(scan, ForwardScanDirection, store->found))
		rows = with_row_if_equal(rows, store, group);
	ExecClearTuple(store->found);
	table_endscan(scan);
	return rows;
}

/* A snapshot's pieces hold all events up to it.  If we get each one, no later piece has any. */
static bool
try_to_forget(const Tracker *tracker, const GroupValue *group)
{
	Store *const store = store_open(tracker);
	const List *const rows = rows_of_group(store, group);
	bool got_all = true;
	ListCell *cell = NULL;

	foreach (cell, rows)
		got_all &= store_delete(store, lfirst(cell));
	store_close(store);
	return got_all;
}

void
forget_group(const Tracker *tracker, const GroupValue *group)
{
	int attempts = 0;

	while (!try_to_forget(tracker, group))
	{
		if (IsolationUsesXactSnapshot())
			fail_to_serialize("Delete from");
		if (++attempts == OPEN_ATTEMPTS)
			store_exclude_folders(tracker);
	}
	if (attempts >= OPEN_ATTEMPTS)
		store_admit_folders(tracker);
}

/*
 * A piece that our snapshot sees and a later transaction has folded cannot be deleted again.
 * We would go on seeing it beside whatever replaces the pieces, so that has to fail.
 */
void
forget_all(const Tracker *tracker)
{
	Store *const store = store_open(tracker);
	TupleTableSlot *const row = store->found;
	TableScanDesc scan = table_beginscan_strat(store->table, SnapshotAny, 0, NULL, true, false);

	while (table_scan_getnextslot(scan, ForwardScanDirection, row))
	{
		CHECK_FOR_INTERRUPTS();
		if ((table_tuple_satisfies_snapshot(store->table, row, SnapshotSelf) ||
			 table_tuple_satisfies_snapshot(store->table, row, store->snapshot)) &&
			!store_delete(store, &row->tts_tid))
			fail_to_serialize("Refresh");
	}
	ExecClearTuple(row);
	table_endscan(scan);
	store_close(store);
}
