#include "pg/host/dcsw.h"

#include "access/detoast.h"
#include "miscadmin.h"
#include "pg/convert/value.h"
#include "pg/track/storage/fold.h"

/* Tier 0 ends here.  Each later tier holds pieces TIER_RATIO times as large as the last. */
#define SMALL_PIECE_BYTES 256
#define TIER_RATIO 4

/* From 16 MB, a merge is too much to ask of a writer, and could exceed a method's limits. */
#define UNFOLDED_TIER 9

static int
tier_of(Datum sketch)
{
	int tier = 0;

	for (Size size = toast_raw_datum_size(sketch); size >= SMALL_PIECE_BYTES;
		 size /= TIER_RATIO)
		tier++;
	return tier;
}

/* How many pieces fill a tier.  Small ones cost a reader next to nothing. */
static int
tier_capacity(int tier)
{
	static const int small_tiers[] = {16, 4, 6, 6, 6};

	return tier < (int) lengthof(small_tiers) ? small_tiers[tier] : 2;
}

/* Under a retention, a group without events is not worth a row. */
static bool
has_expired(Datum sketch)
{
	const View view = value_open(sketch);

	return view_is_empty(&view) && view.header.horizon != TICK_MIN;
}

/* `*merged` may start as NULL. */
static void
absorb(Sketch **merged, Datum sketch)
{
	struct varlena *const bytes = PG_DETOAST_DATUM_PACKED(sketch);
	const View view = value_open(PointerGetDatum(bytes));

	if (*merged == NULL)
		*merged = sketch_create(&view.header.settings);
	sketch_absorb(*merged, &view);
	if (PointerGetDatum(bytes) != sketch)
		pfree(bytes);
}

static Datum
finish(Sketch *merged)
{
	const Datum sketch = value_from_sketch(merged);

	sketch_destroy(merged);
	return sketch;
}

/* A sketch of the pieces that could be taken, or NULL if none could. */
static Sketch *
take_pieces(Store *store, const List *pieces)
{
	Sketch *merged = NULL;
	ListCell *cell = NULL;

	foreach (cell, pieces)
	{
		Piece *const piece = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		if (store_take(store, piece))
			absorb(&merged, piece->sketch);
	}
	return merged;
}

/*
 * Adds a small sketch to a small piece in place, and returns true if that is done.  Such an
 * update needs no index entry and no VACUUM, so a stream of single rows leaves little behind.
 * If the two outgrow the tier, the piece is taken into `*sketch` instead.
 */
static bool
top_up(Store *store, const Shelf *shelf, Piece *piece, Datum *sketch)
{
	Sketch *merged = NULL;

	absorb(&merged, piece->sketch);
	absorb(&merged, *sketch);

	const Datum both = finish(merged);

	if (tier_of(both) == 0)
		return store_replace(store, piece, shelf, 0, both);
	if (store_take(store, piece))
		*sketch = both;
	return false;
}

/* Folds `*sketch` upwards for as long as it fills a tier.  True if it has been stored. */
static bool
carry(Store *store, const Shelf *shelf, Datum *sketch)
{
	for (int tier = -1; tier < tier_of(*sketch) && tier_of(*sketch) < UNFOLDED_TIER;)
	{
		tier = tier_of(*sketch);

		const List *const pieces = store_find(store, shelf, tier);

		if (list_length(pieces) + 1 >= tier_capacity(tier))
		{
			Sketch *merged = take_pieces(store, pieces);

			if (merged == NULL)
				return false;
			absorb(&merged, *sketch);
			*sketch = finish(merged);
		}
		else if (tier == 0 && pieces != NIL && top_up(store, shelf, linitial(pieces), sketch))
			return true;
	}
	return false;
}

/* A stream of single rows mostly tops up the same piece, which then needs no search. */
static bool
top_up_last(Store *store, const Shelf *shelf, Datum *sketch)
{
	Piece *const piece = tier_of(*sketch) == 0 ? store_find_last(store, shelf) : NULL;

	return piece != NULL && tier_of(piece->sketch) == 0 && top_up(store, shelf, piece, sketch);
}

void
fold_in(Store *store, const GroupValue *group, Datum sketch)
{
	if (has_expired(sketch))
		return;

	const Shelf shelf = store_shelf(store, group);
	const bool may_search = store_may_search(store, &shelf);

	if (top_up_last(store, &shelf, &sketch))
		return;
	if (!may_search || !carry(store, &shelf, &sketch))
		store_insert(store, &shelf, tier_of(sketch), sketch);
}

static void
fold_shelf(Store *store, const Shelf *shelf, void *argument)
{
	const Tick horizon = *(const Tick *) argument;
	const List *const pieces = store_find(store, shelf, ANY_TIER);

	if (list_length(pieces) == 1 && horizon == TICK_MIN)
		return;

	Sketch *const merged = take_pieces(store, pieces);

	if (merged == NULL)
		return;
	sketch_trim(merged, horizon);

	const Datum sketch = finish(merged);

	if (!has_expired(sketch))
		store_insert(store, shelf, tier_of(sketch), sketch);
}

/* A group is folded when the scan meets its first piece.  The rest are gone by their turn. */
void
fold_all(Store *store, Tick horizon)
{
	store_scan(store, fold_shelf, &horizon);
}
