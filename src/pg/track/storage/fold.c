#include "pg/host/dcsw.h"

#include "common/pg_prng.h"
#include "pg/track/storage/fold.h"
#include "pg/track/storage/search.h"

/* Each tier after the first holds pieces TIER_RATIO times as large as the last. */
#define TIER_RATIO 4

/* A writer that knows where its piece is still searches now and then, in case many piled up. */
#define WRITES_PER_SEARCH 128

static int
tier_of_size(Size size)
{
	int tier = 0;

	for (; size >= SMALL_PIECE_BYTES; size /= TIER_RATIO)
		tier++;
	return tier;
}

static int
tier_of(const Store *store, const NullableDatum *values)
{
	return tier_of_size(piece_largest_value(store, values));
}

/* Whether one more piece would fill a tier.  Small ones cost a reader next to nothing. */
static bool
fills_tier(const List *pieces, int tier)
{
	static const int capacities[] = {16, 4, 6, 6, 6};

	return list_length(pieces) + 1 >=
		   (tier < (int) lengthof(capacities) ? capacities[tier] : 2);
}

/* Merges those that it can, and deletes them.  Returns whether there were any. */
static bool
take_pieces(Store *store, void *state, const List *pieces)
{
	bool took = false;
	ListCell *cell = NULL;

	foreach (cell, pieces)
		if (merge_claimed(store, state, lfirst(cell)))
		{
			store_remove(store, lfirst(cell));
			took = true;
		}
	return took;
}

/* Merges a small piece of the group into the state, and returns it as claimed; or NULL. */
static Piece *
claim_small_piece(Store *store, const GroupKey *key, void *state)
{
	const bool searches = pg_prng_uint32(&pg_global_prng_state) % WRITES_PER_SEARCH == 0;
	Piece *const last = searches ? NULL : search_last_written(store, key);

	if (last != NULL && tier_of(store, last->values) == 0 && merge_claimed(store, state, last))
		return last;

	const List *const pieces = search_group(store, key, 0, false).pieces;

	if (fills_tier(pieces, 0))
		take_pieces(store, state, pieces);
	else if (pieces != NIL && merge_claimed(store, state, linitial(pieces)))
		return linitial(pieces);
	return NULL;
}

/* Folds values into the larger tiers, for as long as they fill one. */
static const NullableDatum *
fold_upwards(Store *store, const GroupKey *key, const NullableDatum *values)
{
	const int unfolded = tier_of_size(UNFOLDED_BYTES);

	for (int tier = 0; tier < tier_of(store, values) && tier_of(store, values) < unfolded;)
	{
		tier = tier_of(store, values);

		const List *const pieces = search_group(store, key, tier, false).pieces;
		void *const state = merge_start(store);

		if (fills_tier(pieces, tier) && merge_values(store, state, values) &&
			take_pieces(store, state, pieces))
			values = merge_finish(store, state);
	}
	return values;
}

/*
 * While the group's small piece stays small, it is updated in place.  That needs no index entry
 * and no VACUUM, so a stream of single rows leaves little behind.
 */
Size
fold_new_events(Store *store, const GroupKey *key, void *state)
{
	Piece *const small = store->is_folding ? claim_small_piece(store, key, state) : NULL;
	const NullableDatum *values = merge_finish(store, state);
	const bool is_void = piece_is_void(store, key, values);

	if (small != NULL && !is_void && tier_of(store, values) == 0)
	{
		store_replace(store, small, key, 0, values);
		return 0;
	}
	if (small != NULL)
		store_remove(store, small);
	if (is_void)
		return 0;

	const Size bytes = piece_size(store, values);

	if (store->is_folding)
		values = fold_upwards(store, key, values);
	store_insert(store, key, tier_of(store, values), values);
	return bytes;
}

void
fold_store_piece(Store *store, const GroupKey *key, const NullableDatum *values)
{
	if (!piece_is_void(store, key, values))
		store_insert(store, key, tier_of(store, values), values);
}

void
fold_pieces(Store *store, const GroupKey *key, const List *pieces)
{
	void *const state = merge_start(store);

	if (take_pieces(store, state, pieces))
		fold_store_piece(store, key, merge_finish(store, state));
}

/* A group is folded when the scan meets its first piece.  The rest are gone by their turn. */
static bool
fold_group(Store *store, const GroupKey *key, Piece *piece,
		   void *argument pg_attribute_unused())
{
	List *pieces = search_group(store, key, ANY_TIER, true).pieces;

	if (pieces == NIL)
		pieces = list_make1(piece);
	if (list_length(pieces) > 1 || store->timing.resolution != 0 ||
		store->timing.retention != 0 || piece_is_void(store, key, piece->values))
		fold_pieces(store, key, pieces);
	return true;
}

void
fold_all(Store *store)
{
	search_all(store, fold_group, NULL);
}
