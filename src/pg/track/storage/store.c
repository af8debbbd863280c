#include "pg/host/dcsw.h"

#include "access/genam.h"
#include "access/heapam.h"
#include "access/relation.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "pg/track/model/owner.h"
#include "pg/track/storage/store.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

/*
 * Taken on the definition.  They conflict with each other, but neither does with itself.  The
 * first is weak enough to need no shared memory.
 */
#define FOLDING_LOCK RowExclusiveLock
#define NO_FOLDING_LOCK ShareLock

#define REMEMBERED_GROUPS 16384

static ItemPointerData last_small_pieces[REMEMBERED_GROUPS];

ItemPointer
store_last_small_piece(const GroupKey *key)
{
	return &last_small_pieces[key->hash % REMEMBERED_GROUPS];
}

/*
 * A newer snapshot than the statement's would not do.  The statement's rules go on reading with
 * that one, and would see an old piece beside ours, which has taken in its successor.
 */
static Snapshot
statement_snapshot(void)
{
	PushCopiedSnapshot(GetActiveSnapshot());
	UpdateActiveSnapshotCommandId();

	Snapshot snapshot = RegisterSnapshot(GetActiveSnapshot());

	PopActiveSnapshot();
	return snapshot;
}

Store *
store_open(const Tracker *tracker)
{
	Store *const store = palloc0(sizeof(Store));

	store->tracker = tracker;
	store->timing = timing_of(tracker);
	store->context = CurrentMemoryContext;
	store->table = relation_open(tracker->pieces, RowExclusiveLock);
	if (!pieces_fit(store->table, tracker))
		tracker_damaged(tracker->pieces, "Its columns do not match the tracker's definition.");
	store->groups_are_ordered = groups_are_ordered(tracker);
	store->fetched = table_slot_create(store->table, NULL);
	store->written = table_slot_create(store->table, NULL);
	CommandCounterIncrement();
	store->snapshot = statement_snapshot();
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
	ExecDropSingleTupleTableSlot(store->fetched);
	ExecDropSingleTupleTableSlot(store->written);
	if (store->by_group.index != NULL)
		index_close(store->by_group.index, NoLock);
	if (store->by_digest.index != NULL)
		index_close(store->by_digest.index, NoLock);
	relation_close(store->table, NoLock);
	if (store->is_folding)
		UnlockRelationOid(store->tracker->definition, FOLDING_LOCK);
	UnregisterSnapshot(store->snapshot);
	CommandCounterIncrement();
}

GroupKey
store_key(const Store *store, const GroupValue *group)
{
	const uint32 hash = group_hash(store->tracker, group);
	const bool fits =
		store->groups_are_ordered && group_size(store->tracker, group) <= MOST_INDEXED_BYTES;

	return (GroupKey){.group = group,
					  .digest = {.value = Int32GetDatum((int32) hash), .isnull = fits},
					  .hash = hash + store->tracker->pieces};
}

bool
store_begin_folding(Store *store, bool wait)
{
	const Oid definition = store->tracker->definition;

	if (OidIsValid(store->tracker->subscription))
		return false;
	if (wait)
		LockRelationOid(definition, FOLDING_LOCK);
	store->is_folding = wait || ConditionalLockRelationOid(definition, FOLDING_LOCK);
	return store->is_folding;
}

void
store_stop_folding(const Tracker *tracker)
{
	LockRelationOid(tracker->definition, NO_FOLDING_LOCK);
}

void
store_resume_folding(const Tracker *tracker)
{
	UnlockRelationOid(tracker->definition, NO_FOLDING_LOCK);
}

static void
set_column(TupleTableSlot *row, int position, NullableDatum value)
{
	row->tts_values[position] = value.value;
	row->tts_isnull[position] = value.isnull;
}

TupleTableSlot *
store_make_row(Store *store, const GroupKey *key, int tier, const NullableDatum *values)
{
	const Tracker *const tracker = store->tracker;
	TupleTableSlot *const row = store->written;

	ExecClearTuple(row);
	memset(row->tts_isnull, true, row->tts_tupleDescriptor->natts * sizeof(bool));
	for (int i = 0; i < tracker->piece_column_count; i++)
		set_column(row, i, values[i]);
	set_column(row, PIECE_TIER, (NullableDatum){.value = Int16GetDatum(tier)});
	set_column(row, PIECE_DIGEST, key->digest);
	for (int i = 0; i < tracker->group_count; i++)
		set_column(row, PIECE_GROUPS + i, key->group[i]);
	return ExecStoreVirtualTuple(row);
}

/* An index that the table's owner added may call functions, and must not call them as us. */
static void
index_row(Store *store, TupleTableSlot *row, bool only_summarizing)
{
	const SavedRole before = switch_to_role(store->table->rd_rel->relowner);

	if (store->executor == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(store->context);

		store->executor = CreateExecutorState();
		store->target = makeNode(ResultRelInfo);
		InitResultRelInfo(store->target, store->table, 0, NULL, 0);
		ExecOpenIndices(store->target, false);
		MemoryContextSwitchTo(caller);
	}
	insert_index_entries(store->target, row, store->executor, only_summarizing);
	ResetPerTupleExprContext(store->executor);
	restore_role(before);
}

void
store_insert(Store *store, const GroupKey *key, int tier, const NullableDatum *values)
{
	TupleTableSlot *const row = store_make_row(store, key, tier, values);

	table_tuple_insert(store->table, row, store->command, 0, NULL);
	index_row(store, row, false);
	if (tier == 0)
		*store_last_small_piece(key) = row->tts_tid;
}

/* What deleting a row would give now, with TM_BeingModified in place of a wait. */
static TM_Result
row_status(Store *store, ItemPointer row)
{
	const BufferHeapTupleTableSlot *const slot = (BufferHeapTupleTableSlot *) store->fetched;

	if (!table_tuple_fetch_row_version(store->table, row, SnapshotAny, store->fetched))
		return TM_Deleted;
	LockBuffer(slot->buffer, BUFFER_LOCK_SHARE);

	const TM_Result status =
		HeapTupleSatisfiesUpdate(slot->base.tuple, store->command, slot->buffer);

	LockBuffer(slot->buffer, BUFFER_LOCK_UNLOCK);
	ExecClearTuple(store->fetched);
	return status;
}

/*
 * An update cannot be told not to wait.  So writers keep each other off a row, from this test
 * to its update, with a lock in the lock manager.  A lock in the row itself would pass on to
 * its new version, and cost a MultiXact when a later savepoint updates that.
 */
bool
store_claim(Store *store, Piece *piece)
{
	if (!try_lock_tuple(store->table, &piece->row, ExclusiveLock))
		return false;
	if (row_status(store, &piece->row) == TM_Ok)
		return true;
	UnlockTuple(store->table, &piece->row, ExclusiveLock);
	return false;
}

/* Someone who changes the pieces by hand can still get in between. */
static void
check_unchanged(const Store *store, TM_Result result)
{
	if (result != TM_Ok)
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("could not serialize access due to concurrent update"),
				errdetail("Another transaction changed a row of \"%s\".",
						  RelationGetRelationName(store->table)));
}

void
store_delete(Store *store, ItemPointer row)
{
	TM_FailureData failure;

	check_unchanged(
		store, delete_table_row(store->table, row, store->command, store->snapshot, &failure));
}

void
store_remove(Store *store, Piece *piece)
{
	store_delete(store, &piece->row);
	UnlockTuple(store->table, &piece->row, ExclusiveLock);
}

/*
 * A serializable writer must conflict with every serializable reader of its group.  Those may
 * have read an older version of the piece, so it takes a new index entry to reach their locks.
 */
void
store_replace(Store *store, Piece *piece, const GroupKey *key, int tier,
			  const NullableDatum *values)
{
	if (IsolationIsSerializable())
	{
		store_remove(store, piece);
		store_insert(store, key, tier, values);
		return;
	}

	TupleTableSlot *const row = store_make_row(store, key, tier, values);
	TM_FailureData failure;
	LockTupleMode lock = LockTupleNoKeyExclusive;
	IndexesToUpdate indexes = 0;

	check_unchanged(store, update_table_row(store->table, &piece->row, row, store->command,
											store->snapshot, &failure, &lock, &indexes));
	UnlockTuple(store->table, &piece->row, ExclusiveLock);
	*store_last_small_piece(key) = indexes ? row->tts_tid : piece->root;
	if (indexes)
		index_row(store, row, only_summarizing_indexes(indexes));
}

/*
 * Waits until no running transaction is changing the row.  Waiting for a lock on it would leave
 * us with that lock after a rollback, and two deletes could each lock a part of one group.
 */
static void
wait_for_writers(Store *store, ItemPointer row)
{
	SnapshotData dirty;

	InitDirtySnapshot(dirty);
	while (table_tuple_fetch_row_version(store->table, row, &dirty, store->fetched) &&
		   TransactionIdIsValid(dirty.xmax))
	{
		ExecClearTuple(store->fetched);
		XactLockTableWait(dirty.xmax, store->table, row, XLTW_Delete);
	}
}

TM_Result
store_check_row(Store *store, ItemPointer row, bool wait)
{
	TM_Result status = row_status(store, row);
	TM_FailureData failure;

	if (status == TM_BeingModified && wait)
	{
		wait_for_writers(store, row);
		status = row_status(store, row);
	}

	/* What is left is a lock that someone took on the piece by hand, or a newer writer. */
	if (status == TM_BeingModified)
		status = table_tuple_lock(store->table, row, store->snapshot, store->fetched,
								  store->command, LockTupleExclusive,
								  wait ? LockWaitBlock : LockWaitSkip, 0, &failure);
	ExecClearTuple(store->fetched);
	return status;
}
