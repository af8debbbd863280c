#include "pg/host/dcsw.h"

#include "catalog/pg_operator.h"
#include "miscadmin.h"
#include "pg/track/storage/fold.h"
#include "pg/track/storage/piecesort.h"
#include "pg/track/storage/search.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

/* A sort holds a row of each of its files in memory, so larger pieces are stored unsorted. */
#define MOST_SORTED_BYTES ((Size) 256 << 10)

struct PieceSort
{
	Store *store;
	Size most_merged_bytes; /* of the pieces that become one */
	Tuplesortstate *rows;
	TupleTableSlot *row;
	bool has_row;
	MemoryContext scratch;
};

/*
 * The last sort key is the hash of the group's bytes.  It brings together the pieces of groups
 * that have no order, and of equal groups that are spelled differently, such as 1.0 and 1.00.
 */
static Tuplesortstate *
begin_sort_by_group(const Store *store, int kilobytes)
{
	const int groups = store->groups_are_ordered ? store->tracker->group_count : 0;
	AttrNumber columns[MAX_GROUP_COLUMNS + 1];
	Oid operators[MAX_GROUP_COLUMNS + 1];
	Oid collations[MAX_GROUP_COLUMNS + 1] = {InvalidOid};
	bool nulls_first[MAX_GROUP_COLUMNS + 1] = {false};

	for (int i = 0; i < groups; i++)
	{
		const Term *const group = &store->tracker->groups[i].value;

		columns[i] = (AttrNumber) (PIECE_GROUPS + i + 1);
		operators[i] = lookup_type_cache(group->type, TYPECACHE_LT_OPR)->lt_opr;
		collations[i] = group->collation;
	}
	columns[groups] = PIECE_DIGEST + 1;
	operators[groups] = Int4LessOperator;
	return tuplesort_begin_heap(RelationGetDescr(store->table), groups + 1, columns, operators,
								collations, nulls_first, kilobytes, NULL, TUPLESORT_NONE);
}

PieceSort *
piece_sort_begin(Store *store)
{
	PieceSort *const sort = palloc0(sizeof(PieceSort));
	const int kilobytes = maintenance_work_mem / 4; /* the batch may take all of it besides */

	sort->store = store;
	sort->most_merged_bytes = Min((Size) kilobytes * 1024, UNFOLDED_BYTES);
	sort->rows = begin_sort_by_group(store, kilobytes);
	sort->row = MakeSingleTupleTableSlot(RelationGetDescr(store->table), &TTSOpsMinimalTuple);
	sort->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "dcsw piece", ALLOCSET_DEFAULT_SIZES);
	return sort;
}

void
piece_sort_add(PieceSort *sort, const GroupValue *group, void *state)
{
	MemoryContext caller = MemoryContextSwitchTo(sort->scratch);
	GroupKey key = store_key(sort->store, group);
	const NullableDatum *const values = merge_finish(sort->store, state);

	if (piece_size(sort->store, values) > MOST_SORTED_BYTES)
		fold_store_piece(sort->store, &key, values);
	else
	{
		key.digest.isnull = false; /* for the sort alone: the key is made again afterwards */
		tuplesort_puttupleslot(sort->rows, store_make_row(sort->store, &key, 0, values));
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(sort->scratch);
}

static void
next_row(PieceSort *sort)
{
	CHECK_FOR_INTERRUPTS();
	sort->has_row = tuplesort_gettupleslot(sort->rows, true, false, sort->row, NULL);
}

static bool
row_is_of_group(const PieceSort *sort, const GroupValue *wanted)
{
	GroupValue group[MAX_GROUP_COLUMNS];

	if (!sort->has_row)
		return false;
	piece_group(sort->store, sort->row, group);
	return group_same(sort->store->tracker, group, wanted);
}

/* Stores the current row, merged with as many of the next as are of its group and can join. */
static void
store_next_piece(PieceSort *sort)
{
	Store *const store = sort->store;
	GroupValue found[MAX_GROUP_COLUMNS];

	piece_group(store, sort->row, found);

	const GroupKey key = store_key(store, group_copy(store->tracker, found));
	NullableDatum *values = palloc(store->tracker->piece_column_count * sizeof(NullableDatum));
	void *const state = merge_start(store);

	piece_copy_values(store, sort->row, values);
	next_row(sort);
	if (row_is_of_group(sort, key.group) && merge_values(store, state, values))
	{
		for (Size bytes = 0;
			 bytes < sort->most_merged_bytes && row_is_of_group(sort, key.group);
			 next_row(sort))
		{
			piece_copy_values(store, sort->row, values);
			if (!merge_values(store, state, values))
				break;
			bytes += piece_size(store, values);
		}
		values = merge_finish(store, state);
	}
	fold_store_piece(store, &key, values);
}

void
piece_sort_finish(PieceSort *sort)
{
	tuplesort_performsort(sort->rows);
	next_row(sort);
	while (sort->has_row)
	{
		MemoryContext caller = MemoryContextSwitchTo(sort->scratch);

		store_next_piece(sort);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(sort->scratch);
	}
	ExecDropSingleTupleTableSlot(sort->row);
	tuplesort_end(sort->rows);
	MemoryContextDelete(sort->scratch);
}
