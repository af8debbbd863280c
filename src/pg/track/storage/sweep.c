#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "common/pg_prng.h"
#include "pg/track/storage/fold.h"
#include "pg/track/storage/search.h"
#include "pg/track/storage/sweep.h"
#include "storage/bufmgr.h"
#include "utils/hsearch.h"
#include "utils/rel.h"

/* Work is counted in bytes merged.  These are what a write earns, */
#define CREDIT_PER_PIECE 48
#define CREDIT_PER_BYTE 4

/* and what it costs to read a block, look at a piece, search its group and take a piece. */
#define BLOCK_COST 384
#define LOOK_COST 32
#define SEARCH_COST 256
#define TAKE_COST 128

/* Credit is saved up to the first of these before it is spent, and never past the second. */
#define LEAST_CREDIT 2048
#define MOST_CREDIT ((int64) 1 << 20)

/*
 * After n sweeps in a row that found no work, up to this many, a write earns 1 / (n + 1) of its
 * credit.  That does not apply under a retention, because users count on expired keys leaving.
 */
#define MOST_FRUITLESS_SWEEPS 7

/* No merge takes more of one measure than this, unless the statement itself stored as much. */
#define MOST_MERGED_BYTES ((Size) 1 << 20)

/* A group is in use if one of the last so many transactions wrote to it. */
#define RECENT_TRANSACTIONS 3

/*
 * A small piece is mostly its group's only one, and otherwise is found from a larger one.  So
 * its group is searched only once in this many visits.
 */
#define VISITS_PER_SMALL_SEARCH 8

/* Where a session is on its way round one table. */
typedef struct SweepState
{
	Oid pieces;
	int64 credit;
	ItemPointerData next;
	int fruitless_sweeps;
	bool has_found_work; /* in the present sweep */
	uint32 busy_group;   /* the hash of a key that was just written to */
	Size most_bytes;
} SweepState;

/*
 * A session starts at a random place with a random part of the least credit.  So sessions that
 * each write once do their share too, and between them cover the table.
 */
static SweepState *
state_of(Relation table)
{
	static HTAB *states = NULL;
	const HASHCTL layout = {.keysize = sizeof(Oid), .entrysize = sizeof(SweepState)};
	bool found = false;

	if (states == NULL)
		states = hash_create("dcsw sweeps", 8, &layout, HASH_ELEM | HASH_BLOBS);

	SweepState *const state = hash_search(states, &RelationGetRelid(table), HASH_ENTER, &found);

	if (!found)
	{
		state->credit = (int64) pg_prng_uint64_range(&pg_global_prng_state, 0, LEAST_CREDIT);
		ItemPointerSetInvalid(&state->next);
		state->fruitless_sweeps = 0;
	}
	return state;
}

static bool
is_recent(const Piece *piece)
{
	const int32 age = (int32) (GetCurrentTransactionId() - piece->writer);

	return age > -RECENT_TRANSACTIONS && age < RECENT_TRANSACTIONS;
}

/* The other pieces to merge with one that was met: none while their group is in use. */
static List *
others_if_idle(Store *store, const GroupKey *key, Piece *met, SweepState *state)
{
	Size bytes = piece_largest_value(store, met->values);
	List *others = NIL;
	ListCell *cell = NULL;

	if (key->hash == state->busy_group || is_recent(met) || bytes >= state->most_bytes ||
		(bytes < SMALL_PIECE_BYTES &&
		 pg_prng_uint32(&pg_global_prng_state) % VISITS_PER_SMALL_SEARCH != 0))
		return NIL;
	state->credit -= SEARCH_COST;

	const SearchResult found = search_group(store, key, ANY_TIER, false);

	foreach (cell, found.pieces)
	{
		Piece *const piece = lfirst(cell);
		const Size size = piece_largest_value(store, piece->values);

		if (!found.is_complete || is_recent(piece))
			return NIL;
		if (ItemPointerEquals(&piece->row, &met->row) || bytes + size > state->most_bytes)
			continue;
		bytes += size;
		others = lappend(others, piece);
	}
	return others;
}

/* Deletes a piece that has expired, folds an idle group, or rounds and trims a piece again. */
static void
maintain_piece(Store *store, const GroupKey *key, Piece *piece, SweepState *state)
{
	ListCell *cell = NULL;

	if (piece_is_void(store, key, piece->values))
	{
		if (store_claim(store, piece))
			store_remove(store, piece);
		return;
	}

	List *const pieces = lappend(others_if_idle(store, key, piece, state), piece);

	if (list_length(pieces) == 1 &&
		(piece_largest_value(store, piece->values) > state->most_bytes ||
		 !piece_is_outdated(store, piece->values)))
		return;
	foreach (cell, pieces)
		state->credit -=
			TAKE_COST + (int64) piece_size(store, ((Piece *) lfirst(cell))->values);
	fold_pieces(store, key, pieces);
	state->has_found_work = true;
}

static bool
visit_piece(Store *store, const GroupKey *key, Piece *piece, void *argument)
{
	SweepState *const state = argument;

	ItemPointerSet(&state->next, ItemPointerGetBlockNumber(&piece->row),
				   OffsetNumberNext(ItemPointerGetOffsetNumber(&piece->row)));
	state->credit -= LOOK_COST;
	maintain_piece(store, key, piece, state);
	return state->credit > 0;
}

/* Goes on for as long as the credit lasts, but at most once round. */
static void
spend_credit(Store *store, SweepState *state)
{
	const BlockNumber blocks = RelationGetNumberOfBlocks(store->table);

	if (blocks > 0 && !ItemPointerIsValid(&state->next))
		ItemPointerSet(&state->next,
					   (BlockNumber) pg_prng_uint64_range(&pg_global_prng_state, 0, blocks - 1),
					   FirstOffsetNumber);
	for (BlockNumber step = 0; step < blocks && state->credit > 0; step++)
	{
		if (ItemPointerGetBlockNumber(&state->next) >= blocks)
			ItemPointerSet(&state->next, 0, FirstOffsetNumber);

		const BlockNumber block = ItemPointerGetBlockNumber(&state->next);
		ItemPointerData last;

		ItemPointerSet(&last, block, MaxOffsetNumber);
		search_range(store, state->next, last, visit_piece, state);
		if (state->credit > 0)
			ItemPointerSet(&state->next, block + 1, FirstOffsetNumber);
		state->credit -= BLOCK_COST;
	}
	state->credit = Min(state->credit, 0);
}

void
sweep(Store *store, int64 pieces, Size bytes, uint32 busy_group)
{
	SweepState *const state = state_of(store->table);
	const int64 earned = pieces * CREDIT_PER_PIECE + (int64) bytes * CREDIT_PER_BYTE;

	state->credit = Min(state->credit + earned / (state->fruitless_sweeps + 1), MOST_CREDIT);
	state->busy_group = busy_group;
	state->most_bytes = Min(Max(bytes, MOST_MERGED_BYTES), UNFOLDED_BYTES);
	if (state->credit < LEAST_CREDIT)
		return;
	state->has_found_work = false;
	spend_credit(store, state);
	state->fruitless_sweeps = state->has_found_work || store->tracker->retention.given
								  ? 0
								  : Min(state->fruitless_sweeps + 1, MOST_FRUITLESS_SWEEPS);
}
