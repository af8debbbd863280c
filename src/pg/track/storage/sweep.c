#include "pg/host/dcsw.h"

#include "access/xact.h"
#include "common/pg_prng.h"
#include "pg/track/storage/fold.h"
#include "pg/track/storage/merge.h"
#include "pg/track/storage/recent.h"
#include "pg/track/storage/search.h"
#include "pg/track/storage/sweep.h"
#include "storage/bufmgr.h"
#include "utils/hsearch.h"
#include "utils/rel.h"

/* Work is counted in bytes merged.  These are what a write earns, */
#define CREDIT_PER_PIECE 128
#define CREDIT_PER_BYTE 4

/* and what it costs to read a block, look at a piece, search its group and take a piece. */
#define BLOCK_COST 384
#define LOOK_COST 64
#define SEARCH_COST 192
#define TAKE_COST 128

/* Credit is spent in rounds, between these sizes. */
#define LEAST_ROUND 2048
#define MOST_ROUND ((int64) 1 << 20)

/* Unless time makes work by itself, a session rests for up to this many rounds that find none.
 */
#define MOST_RESTS 7

/* No job merges more of one measure than this, unless the statement itself stored as much. */
#define MOST_JOB_BYTES ((Size) 1 << 20)

/* A group is in use if one of the last so many transactions wrote to it. */
#define RECENT_TRANSACTIONS 3

/* Where a session is on its way round one table. */
typedef struct Round
{
	Oid pieces;
	int64 credit;
	ItemPointerData next;
	uint32 next_recent;
	int rests;
	uint32 written;
	Size most_bytes;
} Round;

/*
 * A session starts at a random place with a random part of a round's credit.  So sessions that
 * each write once do their share too, and between them cover the table.
 */
static Round *
round_of(Relation table)
{
	static HTAB *rounds = NULL;
	const HASHCTL layout = {.keysize = sizeof(Oid), .entrysize = sizeof(Round)};
	bool found = false;

	if (rounds == NULL)
		rounds = hash_create("dcsw sweeps", 8, &layout, HASH_ELEM | HASH_BLOBS);

	Round *const round = hash_search(rounds, &RelationGetRelid(table), HASH_ENTER, &found);

	if (!found)
	{
		round->credit = (int64) pg_prng_uint64_range(&pg_global_prng_state, 0, LEAST_ROUND);
		ItemPointerSetInvalid(&round->next);
		round->next_recent = 0;
		round->rests = 0;
	}
	return round;
}

static bool
is_recent(const Piece *piece)
{
	const int32 age = (int32) (GetCurrentTransactionId() - piece->writer);

	return age > -RECENT_TRANSACTIONS && age < RECENT_TRANSACTIONS;
}

/* The pieces to merge with one that was met: none while their group is in use. */
static List *
idle_fellows(Store *store, const GroupKey *key, Piece *met, Round *round)
{
	Size bytes = piece_largest_value(store, met->values);
	List *fellows = NIL;
	ListCell *cell = NULL;

	if (key->hash == round->written || is_recent(met) || bytes >= round->most_bytes)
		return NIL;
	round->credit -= SEARCH_COST;

	const SearchResult found = search_group(store, key, ANY_TIER, false);

	foreach (cell, found.pieces)
	{
		Piece *const piece = lfirst(cell);
		const Size size = piece_largest_value(store, piece->values);

		if (!found.is_complete || is_recent(piece))
			return NIL;
		if (ItemPointerEquals(&piece->row, &met->row) || bytes + size > round->most_bytes)
			continue;
		bytes += size;
		fellows = lappend(fellows, piece);
	}
	return fellows;
}

static void
tend(Store *store, const GroupKey *key, Piece *piece, Round *round)
{
	ListCell *cell = NULL;

	if (piece_is_void(store, key, piece->values))
	{
		if (store_claim(store, piece))
			store_remove(store, piece);
		return;
	}

	List *const pieces = lappend(idle_fellows(store, key, piece, round), piece);

	if (list_length(pieces) == 1 &&
		(piece_largest_value(store, piece->values) > round->most_bytes ||
		 !piece_is_outdated(store, piece->values)))
		return;
	foreach (cell, pieces)
		round->credit -=
			TAKE_COST + (int64) piece_size(store, ((Piece *) lfirst(cell))->values);
	fold_pieces(store, key, pieces);
	round->rests = -1;
}

static bool
visit(Store *store, const GroupKey *key, Piece *piece, void *argument)
{
	Round *const round = argument;

	ItemPointerSet(&round->next, ItemPointerGetBlockNumber(&piece->row),
				   OffsetNumberNext(ItemPointerGetOffsetNumber(&piece->row)));
	round->credit -= LOOK_COST;
	tend(store, key, piece, round);
	return round->credit > 0;
}

static bool
revisit(Store *store, const GroupKey *key, Piece *piece, void *argument)
{
	if (is_recent(piece))
		recent_note(store->tracker->pieces, key->hash, piece->root);
	else
		tend(store, key, piece, argument);
	return true;
}

/*
 * The groups that this session has stopped writing to are the likeliest to need folding, and to
 * be read.  So they get up to half of the credit, and need not wait for their turn.
 */
static void
spend_on_recent(Store *store, Round *round)
{
	const int64 kept = round->credit / 2;

	for (int step = 0; step < RECENT_WRITES && round->credit > kept; step++)
	{
		RecentWrite *const write = recent_write(round->next_recent++);

		if (write->pieces != store->tracker->pieces || write->group_hash == round->written)
			continue;
		write->pieces = InvalidOid;
		round->credit -= LOOK_COST;
		search_at(store, write->root, revisit, round);
	}
}

static void
start_anywhere(Round *round, BlockNumber blocks)
{
	ItemPointerSet(&round->next,
				   (BlockNumber) pg_prng_uint64_range(&pg_global_prng_state, 0, blocks - 1),
				   FirstOffsetNumber);
}

/* Goes on for as long as the credit lasts, but at most once round. */
static void
spend(Store *store, Round *round)
{
	const BlockNumber blocks = RelationGetNumberOfBlocks(store->table);

	if (blocks > 0 && !ItemPointerIsValid(&round->next))
		start_anywhere(round, blocks);
	for (BlockNumber step = 0; step < blocks && round->credit > 0; step++)
	{
		if (ItemPointerGetBlockNumber(&round->next) >= blocks)
			ItemPointerSet(&round->next, 0, FirstOffsetNumber);

		const BlockNumber block = ItemPointerGetBlockNumber(&round->next);
		ItemPointerData last;

		ItemPointerSet(&last, block, MaxOffsetNumber);
		search_range(store, round->next, last, visit, round);
		if (round->credit > 0)
			ItemPointerSet(&round->next, block + 1, FirstOffsetNumber);
		round->credit -= BLOCK_COST;
	}
	round->credit = Min(round->credit, 0);
}

void
sweep(Store *store, int64 pieces, Size bytes, uint32 written)
{
	Round *const round = round_of(store->table);

	round->credit += pieces * CREDIT_PER_PIECE + (int64) bytes * CREDIT_PER_BYTE;
	round->credit = Min(round->credit, MOST_ROUND);
	round->written = written;
	round->most_bytes = Min(Max(bytes, MOST_JOB_BYTES), UNFOLDED_BYTES);
	if (round->credit < LEAST_ROUND)
		return;
	spend_on_recent(store, round);
	spend(store, round);
	round->rests = Min(round->rests + 1, MOST_RESTS);
	if (store->timing.resolution == 0 && !store->tracker->retention.given)
		round->credit -= round->rests * LEAST_ROUND;
}
