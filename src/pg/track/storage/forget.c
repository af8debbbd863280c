#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "pg/track/storage/forget.h"
#include "pg/track/storage/search.h"
#include "storage/lmgr.h"
#include "utils/typcache.h"

/* The locks here are on the pieces as an object, which does not conflict with the table's. */
#define WHOLE_TRACKER 0

void
lock_for_forgetting(const Tracker *tracker, bool is_refresh)
{
	LockDatabaseObject(RelationRelationId, tracker->pieces, WHOLE_TRACKER,
					   is_refresh ? ExclusiveLock : ShareLock);
	store_stop_folding(tracker);
}

void
forget_fail_to_serialize(const char *verb)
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

bool
groups_equal(const Tracker *tracker, const GroupValue *a, const GroupValue *b)
{
	for (int i = 0; i < tracker->group_count; i++)
		if (!values_equal(&tracker->groups[i].value, a[i], b[i]))
			return false;
	return true;
}

/* Adds a copy of the address of the store's found row, if its group equals `wanted`. */
static List *
with_row_if_equal(List *rows, const Store *store, const GroupValue *wanted)
{
	GroupValue group[MAX_GROUP_COLUMNS];

	CHECK_FOR_INTERRUPTS();
	piece_group(store, store->fetched, group);
	if (!groups_equal(store->tracker, group, wanted))
		return rows;

	ItemPointer row = palloc(sizeof(ItemPointerData));

	*row = store->fetched->tts_tid;
	return lappend(rows, row);
}

/* Takes an index scan, or NULL if the index is missing, and then returns false. */
static bool
add_indexed_rows(Store *store, IndexScanDesc scan, const GroupValue *group, List **rows)
{
	if (scan == NULL)
		return false;
	while (index_getnext_slot(scan, ForwardScanDirection, store->fetched))
		*rows = with_row_if_equal(*rows, store, group);
	ExecClearTuple(store->fetched);
	index_endscan(scan);
	return true;
}

/* Equal values that are spelled differently have different digests, so all of those are read.
 */
static List *
rows_of_group(Store *store, const GroupValue *group, Snapshot snapshot)
{
	List *rows = NIL;

	if ((!store->groups_are_ordered ||
		 add_indexed_rows(store, search_begin(store, group, snapshot), group, &rows)) &&
		(!groups_may_need_digest(store->tracker) ||
		 add_indexed_rows(store, search_begin(store, NULL, snapshot), group, &rows)))
		return rows;

	TableScanDesc scan = begin_table_scan(store->table, snapshot);

	rows = NIL;
	while (table_scan_getnextslot(scan, ForwardScanDirection, store->fetched))
		rows = with_row_if_equal(rows, store, group);
	ExecClearTuple(store->fetched);
	table_endscan(scan);
	return rows;
}

static ForgetResult
check_rows(Store *store, const List *rows, bool wait)
{
	ListCell *cell = NULL;

	foreach (cell, rows)
	{
		const TM_Result status = store_check_row(store, lfirst(cell), wait);

		if (status != TM_Ok)
			return status == TM_SelfModified || status == TM_Invisible ? FORGET_DONE_BEFORE
																	   : FORGET_CHANGED;
	}
	return FORGET_DONE;
}

/* A brief lock on the group's hash keeps two deletes from each getting some of its pieces. */
static ForgetResult
delete_all_or_none(Store *store, const GroupValue *group, const List *rows)
{
	const Oid pieces = store->tracker->pieces;
	const uint16 part = WHOLE_TRACKER + 1 + group_hash(store->tracker, group) % PG_UINT16_MAX;

	LockDatabaseObject(RelationRelationId, pieces, part, ExclusiveLock);

	const ForgetResult result = check_rows(store, rows, false);

	for (int i = 0; result == FORGET_DONE && i < list_length(rows); i++)
		store_delete(store, list_nth(rows, i));
	UnlockDatabaseObject(RelationRelationId, pieces, part, ExclusiveLock);
	return result;
}

ForgetResult
forget_group(const Tracker *tracker, const GroupValue *group, Snapshot snapshot)
{
	Store *const store = store_open(tracker);
	const List *const rows = rows_of_group(store, group, snapshot);
	ForgetResult result = check_rows(store, rows, true);

	if (result == FORGET_DONE)
		result = delete_all_or_none(store, group, rows);
	store_close(store);
	return result;
}
