#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "catalog/pg_class.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "pg/track/storage/forget.h"
#include "pg/track/storage/search.h"
#include "storage/lmgr.h"
#include "utils/typcache.h"

/* The locks here are on the pieces as an object, which does not conflict with the table's. */
#define WHOLE_TRACKER 0

typedef struct HashedRows
{
	uint32 hash; /* see equality_hash() */
	List *rows;
} HashedRows;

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

/* Adds a copy of the address of the store's found row. */
static List *
with_found_row(List *rows, const Store *store)
{
	ItemPointer row = palloc(sizeof(ItemPointerData));

	*row = store->fetched->tts_tid;
	return lappend(rows, row);
}

/* Frees what piece_group() detoasted from the found row.  Long groups would add up in a scan.
 */
static void
free_found_group(const Store *store, const GroupValue *group)
{
	for (int i = 0; i < store->tracker->group_count; i++)
		if (store->tracker->groups[i].value.length == -1 && !group[i].isnull &&
			group[i].value != store->fetched->tts_values[PIECE_GROUPS + i])
			pfree(DatumGetPointer(group[i].value));
}

static List *
with_row_if_equal(List *rows, const Store *store, const GroupValue *wanted)
{
	GroupValue group[MAX_GROUP_COLUMNS];

	CHECK_FOR_INTERRUPTS();
	piece_group(store, store->fetched, group);
	if (groups_equal(store->tracker, group, wanted))
		rows = with_found_row(rows, store);
	free_found_group(store, group);
	return rows;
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

/* Equal groups get one hash, however they are spelled.  It leaves out a type that has none. */
static uint32
equality_hash(const Tracker *tracker, const GroupValue *group)
{
	uint32 hash = 0;

	for (int i = 0; i < tracker->group_count; i++)
	{
		const Term *const term = &tracker->groups[i].value;
		TypeCacheEntry *const type =
			lookup_type_cache(term->type, TYPECACHE_EQ_OPR | TYPECACHE_HASH_PROC_FINFO);

		if (!group[i].isnull && OidIsValid(type->hash_proc))
			hash = hash_combine(
				hash, DatumGetUInt32(FunctionCall1Coll(&type->hash_proc_finfo, term->collation,
													   group[i].value)));
	}
	return hash;
}

/*
 * A stored digest cannot lead to all of a group's pieces.  It differs between spellings, and a
 * restore keeps it even where the bytes change, as those of an enum do.  So all pieces with a
 * digest are read, once for each snapshot.  Returns false if their index is missing.
 */
static bool
read_digested_rows(Store *store, ForgetScope *scope)
{
	IndexScanDesc scan = search_begin(store, NULL, scope->snapshot);
	HASHCTL table = {
		.keysize = sizeof(uint32), .entrysize = sizeof(HashedRows), .hcxt = scope->memory};
	GroupValue group[MAX_GROUP_COLUMNS];

	if (scan == NULL)
		return false;
	scope->digested =
		hash_create("dcsw digested pieces", 64, &table, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	while (index_getnext_slot(scan, ForwardScanDirection, store->fetched))
	{
		CHECK_FOR_INTERRUPTS();
		piece_group(store, store->fetched, group);

		const uint32 hash = equality_hash(store->tracker, group);
		bool is_known = false;
		HashedRows *const entry = hash_search(scope->digested, &hash, HASH_ENTER, &is_known);
		MemoryContext caller = MemoryContextSwitchTo(scope->memory);

		entry->rows = with_found_row(is_known ? entry->rows : NIL, store);
		MemoryContextSwitchTo(caller);
		free_found_group(store, group);
	}
	ExecClearTuple(store->fetched);
	index_endscan(scan);
	return true;
}

static bool
add_digested_rows(Store *store, ForgetScope *scope, const GroupValue *group, List **rows)
{
	if (scope->digested == NULL && !read_digested_rows(store, scope))
		return false;

	const uint32 hash = equality_hash(store->tracker, group);
	const HashedRows *const entry = hash_search(scope->digested, &hash, HASH_FIND, NULL);

	for (int i = 0; entry != NULL && i < list_length(entry->rows); i++)
		if (table_tuple_fetch_row_version(store->table, list_nth(entry->rows, i),
										  scope->snapshot, store->fetched))
			*rows = with_row_if_equal(*rows, store, group);
	ExecClearTuple(store->fetched);
	return true;
}

static List *
rows_of_group(Store *store, const GroupValue *group, ForgetScope *scope)
{
	List *rows = NIL;

	if ((!store->groups_are_ordered ||
		 add_indexed_rows(store, search_begin(store, group, scope->snapshot), group, &rows)) &&
		(!groups_may_need_digest(store->tracker) ||
		 add_digested_rows(store, scope, group, &rows)))
		return rows;

	TableScanDesc scan = begin_table_scan(store->table, scope->snapshot);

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
forget_group(const Tracker *tracker, const GroupValue *group, ForgetScope *scope)
{
	Store *const store = store_open(tracker);
	const List *const rows = rows_of_group(store, group, scope);
	ForgetResult result = check_rows(store, rows, true);

	if (result == FORGET_DONE)
		result = delete_all_or_none(store, group, rows);
	store_close(store);
	return result;
}
