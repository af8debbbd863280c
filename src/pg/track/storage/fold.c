#include "pg/host/dcsw.h"

#include "pg/track/storage/fold.h"
#include "pg/track/storage/merge.h"
#include "pg/track/storage/search.h"

/* Tier 0 ends here.  Each later tier holds pieces TIER_RATIO times as large as the last. */
#define SMALL_PIECE_BYTES 256
#define TIER_RATIO 4

static int
tier_of_size(Size size)
{
	int tier = 0;

	for (; size >= SMALL_PIECE_BYTES; size /= TIER_RATIO)
		tier++;
	return tier;
}

static int
tier_of(const Store *store, const Part *parts)
{
	return tier_of_size(parts_largest(store->tracker, parts));
}

/* How many pieces fill a tier.  Small ones cost a reader next to nothing. */
static int
tier_capacity(int tier)
{
	static const int small_tiers[] = {16, 4, 6, 6, 6};

	return tier < (int) lengthof(small_tiers) ? small_tiers[tier] : 2;
}

static void
insert_unless_expired(Store *store, const Shelf *shelf, const Part *parts)
{
	if (!parts_expire(store->tracker, &store->timing, parts))
		store_insert(store, shelf, tier_of(store, parts), parts);
}

static bool
add_parts(Merge *merge, const Part *parts)
{
	const Admitted *const admitted = merge_admit(merge, parts);

	if (admitted != NULL)
		merge_add(merge, admitted);
	return admitted != NULL;
}

/* Returns whether any could be taken. */
static bool
take_pieces(Merge *merge, Store *store, const List *pieces)
{
	bool took = false;
	ListCell *cell = NULL;

	foreach (cell, pieces)
		took |= merge_take(merge, store, lfirst(cell));
	return took;
}

/*
 * Adds small parts to a small piece in place, and returns true if that is done.  Such an update
 * needs no index entry and no VACUUM, so a stream of single rows leaves little behind.  If the
 * two outgrow the tier, the piece is taken into `*parts` instead.
 */
static bool
top_up(Store *store, const Shelf *shelf, Piece *piece, const Part **parts)
{
	Merge *const merge = merge_create(store->tracker, &store->timing);

	if (!add_parts(merge, piece->parts) || !add_parts(merge, *parts))
		return false;

	const Part *const both = merge_finish(merge);

	if (tier_of(store, both) == 0)
		return store_replace(store, piece, shelf, 0, both);
	if (store_take(store, piece))
		*parts = both;
	return false;
}

/* Folds `*parts` upwards for as long as they fill a tier.  True if they have been stored. */
static bool
carry(Store *store, const Shelf *shelf, const Part **parts)
{
	const int unfolded = tier_of_size(UNFOLDED_BYTES);

	for (int tier = -1; tier < tier_of(store, *parts) && tier_of(store, *parts) < unfolded;)
	{
		tier = tier_of(store, *parts);

		const List *const pieces = search_group(store, shelf, tier, false).pieces;

		if (list_length(pieces) + 1 >= tier_capacity(tier))
		{
			Merge *const merge = merge_create(store->tracker, &store->timing);

			if (!add_parts(merge, *parts) || !take_pieces(merge, store, pieces))
				return false;
			*parts = merge_finish(merge);
		}
		else if (tier == 0 && pieces != NIL && top_up(store, shelf, linitial(pieces), parts))
			return true;
	}
	return false;
}

const Part *
fold_into_last(Store *store, const Shelf *shelf, Merge *news)
{
	Piece *const piece = search_last_written(store, shelf);
	const Admitted *const admitted = piece != NULL && tier_of(store, piece->parts) == 0
										 ? merge_admit(news, piece->parts)
										 : NULL;

	if (admitted == NULL || !store_lock(store, piece))
		return merge_finish(news);
	merge_add(news, admitted);

	const Part *const both = merge_finish(news);
	const bool stays = tier_of(store, both) == 0;

	if (!(stays ? store_replace(store, piece, shelf, 0, both) : store_take(store, piece)))
		elog(ERROR, "a locked piece of a tracker has changed");
	return stays ? NULL : both;
}

void
fold_in(Store *store, const Shelf *shelf, const Part *parts, bool may_fold)
{
	if (parts_expire(store->tracker, &store->timing, parts))
		return;
	if (!may_fold || !carry(store, shelf, &parts))
		store_insert(store, shelf, tier_of(store, parts), parts);
}

void
fold_pieces(Store *store, const Shelf *shelf, const List *pieces)
{
	Merge *const merge = merge_create(store->tracker, &store->timing);

	if (take_pieces(merge, store, pieces))
		insert_unless_expired(store, shelf, merge_finish(merge));
}

/* A group is folded when the scan meets its first piece.  The rest are gone by their turn. */
static bool
fold_shelf(Store *store, const Shelf *shelf, Piece *piece, void *argument pg_attribute_unused())
{
	List *pieces = search_group(store, shelf, ANY_TIER, true).pieces;

	if (pieces == NIL)
		pieces = list_make1(piece);
	if (list_length(pieces) > 1 || store->timing.resolution != 0 ||
		store->timing.retention != 0)
		fold_pieces(store, shelf, pieces);
	return true;
}

void
fold_all(Store *store)
{
	search_all(store, fold_shelf, NULL);
}
