#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "access/relscan.h"
#include "access/sysattr.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "pg/track/storage/search.h"
#include "storage/bufmgr.h"
#include "storage/smgr.h"
#include "tcop/pquery.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

/*
 * A search that is not thorough gives up once its useless index entries have cost the most.  An
 * entry that it can mark as dead costs 1, since no later search will meet it.
 */
#define LIVE_MISS_COST 16
#define MOST_MISS_COST (32 * LIVE_MISS_COST)

static void
open_indexes(Store *store)
{
	if (store->has_indexes_open)
		return;

	MemoryContext caller = MemoryContextSwitchTo(store->context);
	const List *const indexes = RelationGetIndexList(store->table);
	ListCell *cell = NULL;

	foreach (cell, indexes)
	{
		Relation index = index_open(lfirst_oid(cell), RowExclusiveLock);

		if (store->by_group.index == NULL &&
			index_covers(index, PIECE_GROUPS, store->tracker->group_count))
			store->by_group = piece_index_of(index);
		else if (store->by_digest.index == NULL && index_covers(index, PIECE_DIGEST, 1))
			store->by_digest = piece_index_of(index);
		else
			index_close(index, RowExclusiveLock);
	}
	store->has_indexes_open = true;
	MemoryContextSwitchTo(caller);
}

void
piece_group(const Store *store, TupleTableSlot *row, GroupValue *group)
{
	slot_getallattrs(row);
	for (int i = 0; i < store->tracker->group_count; i++)
		group[i] =
			group_value(&store->tracker->groups[i].value, row->tts_values[PIECE_GROUPS + i],
						row->tts_isnull[PIECE_GROUPS + i]);
}

static TransactionId
writer_of(TupleTableSlot *row)
{
	bool is_null = false;

	return DatumGetTransactionId(
		slot_getsysattr(row, MinTransactionIdAttributeNumber, &is_null));
}

/*
 * The actions of rules (CREATE RULE) all run with one snapshot of the client's statement.  That
 * may be older than ours, if we run in a function or trigger, and folding a piece that it does
 * not see would have it count rows twice.  All that we know it to see is what was written
 * before the session's oldest snapshot, or by this transaction.
 */
static bool
is_visible_to_rule_actions(TupleTableSlot *row)
{
	return ActivePortal == NULL || list_length(ActivePortal->stmts) <= 1 ||
		   TransactionIdPrecedes(writer_of(row), TransactionXmin) ||
		   TransactionIdIsCurrentTransactionId(writer_of(row));
}

/*
 * Scans use a dirty snapshot, which takes no predicate lock and tells of transactions at work
 * on a row.  The row must be in our own snapshot too: a newer piece may be the merge of older
 * ones that we still see, and folding it would count those twice.
 */
static bool
may_fold(const Store *store, TupleTableSlot *row, const SnapshotData *dirty)
{
	return !TransactionIdIsValid(dirty->xmax) &&
		   table_tuple_satisfies_snapshot(store->table, row, store->snapshot) &&
		   is_visible_to_rule_actions(row);
}

void
piece_copy_values(const Store *store, TupleTableSlot *row, NullableDatum *values)
{
	const Tracker *const tracker = store->tracker;

	slot_getsomeattrs(row, tracker->piece_column_count);
	for (int i = 0; i < tracker->piece_column_count; i++)
	{
		const FormData_pg_attribute *const column = TupleDescAttr(row->tts_tupleDescriptor, i);
		const bool is_measure = i == PIECE_SKETCH || i >= PIECE_GROUPS + tracker->group_count;

		values[i] = (NullableDatum){.isnull = true};
		if (is_measure && !row->tts_isnull[i])
			values[i] = (NullableDatum){
				.value = datumCopy(row->tts_values[i], column->attbyval, column->attlen)};
	}
}

static Piece *
copy_piece(const Store *store, TupleTableSlot *row, ItemPointerData root)
{
	Piece *const piece = palloc(offsetof(Piece, values) +
								store->tracker->piece_column_count * sizeof(NullableDatum));

	piece->row = row->tts_tid;
	piece->root = root;
	piece->writer = writer_of(row);
	piece_copy_values(store, row, piece->values);
	return piece;
}

static bool
is_of_group(const Store *store, TupleTableSlot *row, const GroupKey *key)
{
	GroupValue group[MAX_GROUP_COLUMNS];

	piece_group(store, row, group);
	return group_same(store->tracker, group, key->group);
}

/* Searches the first `count` columns of the index. */
static IndexScanDesc
begin_search(const Store *store, const PieceIndex *index, const NullableDatum *values,
			 int count, Snapshot snapshot)
{
	for (int i = 0; i < count; i++)
	{
		index->keys[i].sk_flags = values[i].isnull ? SK_ISNULL | SK_SEARCHNULL : 0;
		index->keys[i].sk_argument = values[i].value;
	}

	IndexScanDesc scan = begin_index_scan(store->table, index->index, snapshot, count);

	index_rescan(scan, index->keys, count, NULL, 0);
	return scan;
}

IndexScanDesc
search_begin(Store *store, const GroupValue *group, Snapshot snapshot)
{
	const PieceIndex *const index = group != NULL ? &store->by_group : &store->by_digest;

	open_indexes(store);
	if (index->index == NULL)
		return NULL;
	return begin_search(store, index, group, group != NULL ? index->key_count - 1 : 0,
						snapshot);
}

/* Collects the pieces that one index entry leads to.  If there are none, returns its cost. */
static int
follow_entry(Store *store, IndexScanDesc scan, const GroupKey *key, SearchResult *found)
{
	const ItemPointerData root = scan->xs_heaptid;
	const int before = list_length(found->pieces);

	do
	{
		if (!index_fetch_heap(scan, store->fetched))
			break;
		if (!may_fold(store, store->fetched, scan->xs_snapshot))
			found->is_complete = false;
		else if (is_of_group(store, store->fetched, key))
			found->pieces = lappend(found->pieces, copy_piece(store, store->fetched, root));
	} while (scan->xs_heap_continue);
	if (list_length(found->pieces) > before)
		return 0;
	return scan->kill_prior_tuple ? 1 : LIVE_MISS_COST;
}

/* Equal keys are in the order of their rows, so going backwards meets the newest first. */
SearchResult
search_group(Store *store, const GroupKey *key, int tier, bool thorough)
{
	const bool digested = !key->digest.isnull;
	const PieceIndex *const index = digested ? &store->by_digest : &store->by_group;
	NullableDatum values[INDEX_MAX_KEYS];
	SearchResult found = {.is_complete = true};
	int64 cost = 0;
	SnapshotData dirty;

	open_indexes(store);
	if (index->index == NULL)
		return (SearchResult){.is_complete = false};

	const int last = index->key_count - 1;

	memcpy(values, digested ? &key->digest : key->group, last * sizeof(NullableDatum));
	values[last] = (NullableDatum){.value = Int16GetDatum(tier)};
	InitDirtySnapshot(dirty);

	IndexScanDesc scan =
		begin_search(store, index, values, tier == ANY_TIER ? last : last + 1, &dirty);

	while (index_getnext_tid(scan, BackwardScanDirection) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		if (cost >= MOST_MISS_COST && !thorough)
		{
			found.is_complete = false;
			break;
		}
		cost += follow_entry(store, scan, key, &found);
	}
	ExecClearTuple(store->fetched);
	index_endscan(scan);
	return found;
}

/* Truncation clears the target block of inserts, so those up to it exist without an lseek(). */
static bool
block_exists(Store *store, BlockNumber block)
{
	const BlockNumber target = RelationGetTargetBlock(store->table);

	if (block >= store->known_blocks && !(BlockNumberIsValid(target) && block <= target))
		store->known_blocks = RelationGetNumberOfBlocks(store->table);
	return block < store->known_blocks || (BlockNumberIsValid(target) && block <= target);
}

Piece *
search_last_written(Store *store, const GroupKey *key)
{
	const ItemPointerData root = *store_last_small_piece(key);

	if (!ItemPointerIsValid(&root) || !block_exists(store, ItemPointerGetBlockNumber(&root)))
		return NULL;

	IndexFetchTableData *const fetch = begin_index_fetch(store->table);
	ItemPointerData version = root;
	Piece *piece = NULL;
	bool more = false;
	SnapshotData dirty;

	InitDirtySnapshot(dirty);
	if (table_index_fetch_tuple(fetch, &version, &dirty, store->fetched, &more, NULL) &&
		may_fold(store, store->fetched, &dirty) && is_of_group(store, store->fetched, key))
		piece = copy_piece(store, store->fetched, root);
	ExecClearTuple(store->fetched);
	table_index_fetch_end(fetch);
	return piece;
}

static bool
visit_row(Store *store, TupleTableSlot *row, PieceVisitor visit, void *argument)
{
	GroupValue group[MAX_GROUP_COLUMNS];

	piece_group(store, row, group);

	GroupKey key = store_key(store, group);

	/* A row that was inserted by hand may have another digest, so use the stored one. */
	key.digest = (NullableDatum){row->tts_values[PIECE_DIGEST], row->tts_isnull[PIECE_DIGEST]};
	return visit(store, &key, copy_piece(store, row, row->tts_tid), argument);
}

void
search_range(Store *store, ItemPointerData first, ItemPointerData last, PieceVisitor visit,
			 void *argument)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw piece", ALLOCSET_DEFAULT_SIZES);
	TupleTableSlot *const row = table_slot_create(store->table, NULL);
	bool goes_on = true;
	SnapshotData dirty;

	InitDirtySnapshot(dirty);

	TableScanDesc scan = begin_tid_range_scan(store->table, &dirty, &first, &last);

	while (goes_on && table_scan_getnextslot_tidrange(scan, ForwardScanDirection, row))
	{
		CHECK_FOR_INTERRUPTS();
		if (!may_fold(store, row, &dirty))
			continue;

		MemoryContext caller = MemoryContextSwitchTo(scratch);

		goes_on = visit_row(store, row, visit, argument);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	ExecDropSingleTupleTableSlot(row);
	table_endscan(scan);
	MemoryContextDelete(scratch);
}

void
search_all(Store *store, PieceVisitor visit, void *argument)
{
	ItemPointerData first;
	ItemPointerData last;

	ItemPointerSet(&first, 0, FirstOffsetNumber);
	ItemPointerSet(&last, MaxBlockNumber, MaxOffsetNumber);
	search_range(store, first, last, visit, argument);
}
