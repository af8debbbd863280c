#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "access/relation.h"
#include "access/relscan.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "pg/track/storage/store.h"
#include "storage/bufmgr.h"
#include "storage/smgr.h"
#include "utils/datum.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

/* Index entries that a search may waste for each sketch stored. */
#define WASTE_ALLOWANCE 64

/* What a session remembers of a group.  Some groups share one, so it is only a guess. */
typedef struct Memo
{
	ItemPointerData last_written; /* as the index has it; may be vacuumed away or reused */
	int64 wasted;                 /* index entries that led nowhere, and are not yet paid for */
} Memo;

struct Store
{
	const Tracker *tracker;
	MemoryContext context;
	Relation table;
	Snapshot snapshot;
	CommandId command;
	bool ordered;
	bool has_finders;
	Finder by_group;
	Finder by_digest;
	TupleTableSlot *found;
	TupleTableSlot *written;
	EState *executor; /* NULL until an index entry is needed */
	ResultRelInfo *target;
};

static void
open_finders(Store *store)
{
	MemoryContext caller = MemoryContextSwitchTo(store->context);
	const List *const indexes = RelationGetIndexList(store->table);
	ListCell *cell = NULL;

	foreach (cell, indexes)
	{
		Relation index = index_open(lfirst_oid(cell), RowExclusiveLock);

		if (store->by_group.index == NULL &&
			index_covers(index, PIECE_GROUPS, store->tracker->group_count))
			store->by_group = finder_on(index);
		else if (store->by_digest.index == NULL && index_covers(index, PIECE_DIGEST, 1))
			store->by_digest = finder_on(index);
		else
			index_close(index, RowExclusiveLock);
	}
	store->has_finders = true;
	MemoryContextSwitchTo(caller);
}

Store *
store_open(const Tracker *tracker)
{
	Store *const store = palloc0(sizeof(Store));

	store->tracker = tracker;
	store->context = CurrentMemoryContext;
	store->table = relation_open(tracker->pieces, RowExclusiveLock);
	if (!pieces_fit(store->table, tracker))
		tracker_damaged(tracker->pieces, "Its columns do not match the tracker's definition.");
	store->ordered = groups_are_ordered(tracker);
	store->found = table_slot_create(store->table, NULL);
	store->written = table_slot_create(store->table, NULL);

	CommandCounterIncrement();
	store->snapshot = RegisterSnapshot(GetTransactionSnapshot());
	store->command = GetCurrentCommandId(true);
	return store;
}

void
store_close(Store *store)
{
	if (store->executor != NULL)
	{
		ExecCloseIndices(store->target);
		FreeExecutorState(store->executor);
	}
	ExecDropSingleTupleTableSlot(store->found);
	ExecDropSingleTupleTableSlot(store->written);
	if (store->by_group.index != NULL)
		index_close(store->by_group.index, NoLock);
	if (store->by_digest.index != NULL)
		index_close(store->by_digest.index, NoLock);
	UnregisterSnapshot(store->snapshot);
	relation_close(store->table, NoLock);
	CommandCounterIncrement();
}

Shelf
store_shelf(const Store *store, const GroupValue *group)
{
	if (store->ordered && group_size(store->tracker, group) <= MOST_INDEXED_BYTES)
		return (Shelf){group, {.isnull = true}};
	return (Shelf){group, {.value = Int32GetDatum((int32) group_hash(store->tracker, group))}};
}

static Memo *
memo_of(const Store *store, const Shelf *shelf)
{
	static Memo memos[256];
	const uint32 hash = group_hash(store->tracker, shelf->group) + store->tracker->pieces;

	return &memos[hash % lengthof(memos)];
}

bool
store_may_search(const Store *store, const Shelf *shelf)
{
	Memo *const memo = memo_of(store, shelf);

	memo->wasted = Max(memo->wasted - WASTE_ALLOWANCE, 0);
	return memo->wasted == 0;
}

static void
read_group(const Store *store, TupleTableSlot *row, GroupValue *group)
{
	slot_getallattrs(row);
	for (int i = 0; i < store->tracker->group_count; i++)
		group[i] = group_value(&store->tracker->groups[i], row->tts_values[PIECE_GROUPS + i],
							   row->tts_isnull[PIECE_GROUPS + i]);
}

/*
 * Scans use a dirty snapshot, which takes no predicate lock and tells of transactions at work
 * on a row.  The row must be in our own snapshot too: a newer piece may hold older ones that
 * we still see, and folding it would count those twice.
 */
static bool
may_fold(const Store *store, TupleTableSlot *row, const SnapshotData *dirty)
{
	return !TransactionIdIsValid(dirty->xmax) &&
		   table_tuple_satisfies_snapshot(store->table, row, store->snapshot) &&
		   !slot_attisnull(row, PIECE_SKETCH + 1);
}

static List *
append_if_of_group(List *pieces, const Store *store, const GroupValue *wanted,
				   ItemPointerData root)
{
	GroupValue group[MAX_GROUP_COLUMNS];

	read_group(store, store->found, group);
	if (!group_same(store->tracker, group, wanted))
		return pieces;

	Piece *const piece = palloc(sizeof(Piece));

	piece->row = store->found->tts_tid;
	piece->root = root;
	piece->sketch = datumCopy(store->found->tts_values[PIECE_SKETCH], false, -1);
	return lappend(pieces, piece);
}

static IndexScanDesc
begin_search(const Store *store, const Finder *finder, const NullableDatum *values, int tier,
			 Snapshot snapshot)
{
	const int last = finder->key_count - 1;
	const int count = tier == ANY_TIER ? last : last + 1;

	for (int i = 0; i < last; i++)
	{
		finder->keys[i].sk_flags = values[i].isnull ? SK_ISNULL | SK_SEARCHNULL : 0;
		finder->keys[i].sk_argument = values[i].value;
	}
	finder->keys[last].sk_argument = Int16GetDatum(tier);

#if PG_VERSION_NUM >= 180000
	IndexScanDesc scan = index_beginscan(store->table, finder->index, snapshot, NULL, count, 0);
#else
	IndexScanDesc scan = index_beginscan(store->table, finder->index, snapshot, count, 0);
#endif

	index_rescan(scan, finder->keys, count, NULL, 0);
	return scan;
}

/* The search also marks the entries of dead rows, so that later ones skip them. */
List *
store_find(Store *store, const Shelf *shelf, int tier)
{
	const bool digested = !shelf->digest.isnull;
	const Finder *const finder = digested ? &store->by_digest : &store->by_group;
	List *pieces = NIL;
	int64 entries = 0;
	SnapshotData dirty;

	if (!store->has_finders)
		open_finders(store);
	if (finder->index == NULL)
		return NIL;
	InitDirtySnapshot(dirty);

	IndexScanDesc scan =
		begin_search(store, finder, digested ? &shelf->digest : shelf->group, tier, &dirty);

	while (index_getnext_tid(scan, ForwardScanDirection) != NULL)
	{
		const ItemPointerData root = scan->xs_heaptid;

		CHECK_FOR_INTERRUPTS();
		entries++;
		do
		{
			if (index_fetch_heap(scan, store->found) && may_fold(store, store->found, &dirty))
				pieces = append_if_of_group(pieces, store, shelf->group, root);
		} while (scan->xs_heap_continue);
	}
	ExecClearTuple(store->found);
	index_endscan(scan);
	if (tier != ANY_TIER)
		memo_of(store, shelf)->wasted += entries - list_length(pieces);
	return pieces;
}

/* Truncation resets the block that inserts aim at, which mostly saves asking the kernel. */
static bool
block_exists(Relation table, BlockNumber block)
{
	const BlockNumber target = RelationGetTargetBlock(table);

	return (BlockNumberIsValid(target) && block <= target) ||
		   block < RelationGetNumberOfBlocks(table);
}

Piece *
store_find_last(Store *store, const Shelf *shelf)
{
	const ItemPointerData root = memo_of(store, shelf)->last_written;

	if (!ItemPointerIsValid(&root) ||
		!block_exists(store->table, ItemPointerGetBlockNumber(&root)))
		return NULL;

	IndexFetchTableData *const fetch = table_index_fetch_begin(store->table);
	ItemPointerData version = root;
	List *pieces = NIL;
	bool more = false;
	SnapshotData dirty;

	InitDirtySnapshot(dirty);
	if (table_index_fetch_tuple(fetch, &version, &dirty, store->found, &more, NULL) &&
		may_fold(store, store->found, &dirty))
		pieces = append_if_of_group(NIL, store, shelf->group, root);
	ExecClearTuple(store->found);
	table_index_fetch_end(fetch);
	return pieces != NIL ? linitial(pieces) : NULL;
}

static TupleTableSlot *
make_row(Store *store, const Shelf *shelf, int tier, Datum sketch)
{
	TupleTableSlot *const row = store->written;

	ExecClearTuple(row);
	memset(row->tts_isnull, true, row->tts_tupleDescriptor->natts * sizeof(bool));
	row->tts_values[PIECE_SKETCH] = sketch;
	row->tts_isnull[PIECE_SKETCH] = false;
	row->tts_values[PIECE_TIER] = Int16GetDatum(tier);
	row->tts_isnull[PIECE_TIER] = false;
	row->tts_values[PIECE_DIGEST] = shelf->digest.value;
	row->tts_isnull[PIECE_DIGEST] = shelf->digest.isnull;
	for (int i = 0; i < store->tracker->group_count; i++)
	{
		row->tts_values[PIECE_GROUPS + i] = shelf->group[i].value;
		row->tts_isnull[PIECE_GROUPS + i] = shelf->group[i].isnull;
	}
	return ExecStoreVirtualTuple(row);
}

/* `only_summaries` is for an update that PostgreSQL 16 and later tell only BRIN about. */
static void
insert_entries(Store *store, TupleTableSlot *row, bool only_summaries pg_attribute_unused())
{
	if (store->executor == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(store->context);

		store->executor = CreateExecutorState();
		store->target = makeNode(ResultRelInfo);
		InitResultRelInfo(store->target, store->table, 0, NULL, 0);
		ExecOpenIndices(store->target, false);
		MemoryContextSwitchTo(caller);
	}
#if PG_VERSION_NUM >= 160000
	ExecInsertIndexTuples(store->target, row, store->executor, false, false, NULL, NIL,
						  only_summaries);
#else
	ExecInsertIndexTuples(store->target, row, store->executor, false, false, NULL, NIL);
#endif
	ResetPerTupleExprContext(store->executor);
}

/* An index that the table's owner added may call functions, and must not call them as us. */
static void
index_row(Store *store, TupleTableSlot *row, bool only_summaries)
{
	const int settings_level = NewGUCNestLevel();
	Oid user = InvalidOid;
	int security = 0;

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(store->table->rd_rel->relowner,
						   security | SECURITY_RESTRICTED_OPERATION);
	insert_entries(store, row, only_summaries);
	AtEOXact_GUC(false, settings_level);
	SetUserIdAndSecContext(user, security);
}

void
store_insert(Store *store, const Shelf *shelf, int tier, Datum sketch)
{
	TupleTableSlot *const row = make_row(store, shelf, tier, sketch);

	table_tuple_insert(store->table, row, store->command, 0, NULL);
	index_row(store, row, false);
	memo_of(store, shelf)->last_written = row->tts_tid;
}

static bool
delete_row(Store *store, ItemPointer row, bool wait)
{
	TM_FailureData failure;

	return table_tuple_delete(store->table, row, store->command, store->snapshot,
							  InvalidSnapshot, wait, &failure, false) == TM_Ok;
}

bool
store_take(Store *store, Piece *piece)
{
	return delete_row(store, &piece->row, false);
}

bool
store_replace(Store *store, Piece *piece, const Shelf *shelf, int tier, Datum sketch)
{
	TupleTableSlot *const row = make_row(store, shelf, tier, sketch);
	TM_FailureData failure;
	LockTupleMode lock = LockTupleNoKeyExclusive;
#if PG_VERSION_NUM >= 160000
	TU_UpdateIndexes indexes = TU_None;
#else
	bool indexes = false;
#endif

	if (table_tuple_update(store->table, &piece->row, row, store->command, store->snapshot,
						   InvalidSnapshot, false, &failure, &lock, &indexes) != TM_Ok)
		return false;
	memo_of(store, shelf)->last_written = indexes ? row->tts_tid : piece->root;
#if PG_VERSION_NUM >= 160000
	if (indexes != TU_None)
		index_row(store, row, indexes == TU_Summarizing);
#else
	if (indexes)
		index_row(store, row, false);
#endif
	return true;
}

/* A scan that tests each row as it comes to it, not a page at a time, and locks nothing. */
static TableScanDesc
begin_scan(const Store *store, Snapshot snapshot)
{
	return table_beginscan_strat(store->table, snapshot, 0, NULL, true, false);
}

void
store_scan(Store *store, ShelfVisitor visit, void *argument)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw piece", ALLOCSET_DEFAULT_SIZES);
	TupleTableSlot *const row = table_slot_create(store->table, NULL);
	SnapshotData dirty;

	InitDirtySnapshot(dirty);

	TableScanDesc scan = begin_scan(store, &dirty);

	while (table_scan_getnextslot(scan, ForwardScanDirection, row))
	{
		CHECK_FOR_INTERRUPTS();
		if (!may_fold(store, row, &dirty))
			continue;

		MemoryContext caller = MemoryContextSwitchTo(scratch);
		GroupValue group[MAX_GROUP_COLUMNS];

		read_group(store, row, group);

		const Shelf shelf = {group,
							 {row->tts_values[PIECE_DIGEST], row->tts_isnull[PIECE_DIGEST]}};

		visit(store, &shelf, argument);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	ExecDropSingleTupleTableSlot(row);
	table_endscan(scan);
	MemoryContextDelete(scratch);
}

/*
 * A piece that our snapshot sees and a later transaction has folded cannot be deleted again.
 * We would go on seeing it beside whatever replaces the pieces, so that has to fail.
 */
void
store_clear(Store *store)
{
	TupleTableSlot *const row = store->found;
	TableScanDesc scan = begin_scan(store, SnapshotAny);

	while (table_scan_getnextslot(scan, ForwardScanDirection, row))
	{
		CHECK_FOR_INTERRUPTS();
		if ((table_tuple_satisfies_snapshot(store->table, row, SnapshotSelf) ||
			 table_tuple_satisfies_snapshot(store->table, row, store->snapshot)) &&
			!delete_row(store, &row->tts_tid, true))
			ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
					errmsg("could not serialize access due to concurrent update"),
					errdetail("The tracker has changed since this transaction's snapshot."),
					errhint("Refresh it in a READ COMMITTED transaction."));
	}
	ExecClearTuple(row);
	table_endscan(scan);
}
