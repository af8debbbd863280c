#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "access/relation.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "pg/track/model/owner.h"
#include "pg/track/storage/recent.h"
#include "pg/track/storage/store.h"
#include "storage/lmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

/* Taken on the definition.  The first is weak enough to need no shared memory. */
#define FOLDING_LOCK RowExclusiveLock
#define EXCLUDING_LOCK ShareRowExclusiveLock

Store *
store_open_earlier(const Tracker *tracker, CommandId command)
{
	Store *const store = palloc0(sizeof(Store));

	store->tracker = tracker;
	store->timing = timing_of(tracker);
	store->context = CurrentMemoryContext;
	store->table = relation_open(tracker->pieces, RowExclusiveLock);
	if (!pieces_fit(store->table, tracker))
		tracker_damaged(tracker->pieces, "Its columns do not match the tracker's definition.");
	store->ordered = groups_are_ordered(tracker);
	store->found = table_slot_create(store->table, NULL);
	store->written = table_slot_create(store->table, NULL);
	store->command = command;
	return store;
}

Store *
store_open(const Tracker *tracker)
{
	Store *const store = store_open_earlier(tracker, InvalidCommandId);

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
	relation_close(store->table, NoLock);
	if (store->snapshot == NULL)
		return;
	UnregisterSnapshot(store->snapshot);
	CommandCounterIncrement();
}

Shelf
store_shelf(const Store *store, const GroupValue *group)
{
	const uint32 hash = group_hash(store->tracker, group);
	const bool fits = store->ordered && group_size(store->tracker, group) <= MOST_INDEXED_BYTES;

	return (Shelf){.group = group,
				   .digest = {.value = Int32GetDatum((int32) hash), .isnull = fits},
				   .hash = hash + store->tracker->pieces};
}

bool
store_may_fold(const Store *store, bool wait)
{
	if (OidIsValid(store->tracker->subscription))
		return false;
	if (wait)
		LockRelationOid(store->tracker->definition, FOLDING_LOCK);
	return wait || ConditionalLockRelationOid(store->tracker->definition, FOLDING_LOCK);
}

void
store_exclude_folders(const Tracker *tracker)
{
	LockRelationOid(tracker->definition, EXCLUDING_LOCK);
}

void
store_admit_folders(const Tracker *tracker)
{
	UnlockRelationOid(tracker->definition, EXCLUDING_LOCK);
}

static void
set_column(TupleTableSlot *row, int position, NullableDatum value)
{
	row->tts_values[position] = value.value;
	row->tts_isnull[position] = value.isnull;
}

static TupleTableSlot *
make_row(Store *store, const Shelf *shelf, int tier, const Part *parts)
{
	const Tracker *const tracker = store->tracker;
	TupleTableSlot *const row = store->written;

	ExecClearTuple(row);
	memset(row->tts_isnull, true, row->tts_tupleDescriptor->natts * sizeof(bool));
	set_column(row, PIECE_TIER, (NullableDatum){.value = Int16GetDatum(tier)});
	set_column(row, PIECE_DIGEST, shelf->digest);
	for (int i = 0; i < tracker->group_count; i++)
		set_column(row, PIECE_GROUPS + i, shelf->group[i]);
	for (int i = 0; i < tracker->measure_count; i++)
		set_column(row, piece_sketch_position(tracker, i), parts[i]);
	return ExecStoreVirtualTuple(row);
}

/* `only_summaries` is for an update that PostgreSQL 16 and later tell only BRIN about. */
static void
insert_entries(Store *store, TupleTableSlot *row, bool only_summaries)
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
	insert_index_entries(store->target, row, store->executor, only_summaries);
	ResetPerTupleExprContext(store->executor);
}

/* An index that the table's owner added may call functions, and must not call them as us. */
static void
index_row(Store *store, TupleTableSlot *row, bool only_summaries)
{
	const Identity before = become(store->table->rd_rel->relowner);

	insert_entries(store, row, only_summaries);
	resume(before);
}

void
store_insert(Store *store, const Shelf *shelf, int tier, const Part *parts)
{
	TupleTableSlot *const row = make_row(store, shelf, tier, parts);

	table_tuple_insert(store->table, row, store->command, 0, NULL);
	index_row(store, row, false);
	recent_note(store->tracker->pieces, shelf->hash, row->tts_tid);
}

/*
 * Deleting and updating can be told not to wait, but that way is not sound in every release.
 * Once we hold the row's lock, they have nobody to wait for.
 */
bool
store_lock(Store *store, Piece *piece)
{
	if (piece->is_locked)
		return true;

	TM_FailureData failure;
	const TM_Result result =
		table_tuple_lock(store->table, &piece->row, store->snapshot, store->found,
						 store->command, LockTupleExclusive, LockWaitSkip, 0, &failure);

	ExecClearTuple(store->found);
	piece->is_locked = result == TM_Ok;
	return piece->is_locked;
}

bool
store_delete(Store *store, ItemPointer row)
{
	TM_FailureData failure;

	return delete_table_row(store->table, row, store->command, store->snapshot, &failure) ==
		   TM_Ok;
}

bool
store_take(Store *store, Piece *piece)
{
	return store_lock(store, piece) && store_delete(store, &piece->row);
}

bool
store_replace(Store *store, Piece *piece, const Shelf *shelf, int tier, const Part *parts)
{
	TupleTableSlot *const row = make_row(store, shelf, tier, parts);
	TM_FailureData failure;
	LockTupleMode lock = LockTupleNoKeyExclusive;
	IndexesToUpdate indexes = 0;

	if (!store_lock(store, piece) ||
		update_table_row(store->table, &piece->row, row, store->command, store->snapshot,
						 &failure, &lock, &indexes) != TM_Ok)
		return false;
	recent_note(store->tracker->pieces, shelf->hash, indexes ? row->tts_tid : piece->root);
	if (indexes)
		index_row(store, row, only_summarizing_indexes(indexes));
	return true;
}
