/*
 * Finding the pieces that this transaction may fold: its snapshot sees them, and no other
 * transaction is updating or deleting them.  Pieces written since the store was opened are left
 * out.
 */
#ifndef DCSW_TRACK_SEARCH_H
#define DCSW_TRACK_SEARCH_H

#include "access/genam.h"
#include "pg/track/storage/store.h"

#define ANY_TIER (-1)

typedef struct SearchResult
{
	List *pieces;
	bool is_complete; /* the group has no others, and nobody is at work on it */
} SearchResult;

/*
 * A group's pieces of one tier, or of any.  While an old snapshot keeps dead pieces from being
 * cleaned up, a search has to step over them.  Unless it is `thorough`, it soon gives up.
 */
extern SearchResult search_group(Store *store, const GroupKey *key, int tier, bool thorough);

/* The piece at store_last_small_piece(), if it is of this group. */
extern Piece *search_last_written(Store *store, const GroupKey *key);

/*
 * Calls `visit`, in a short-lived context, for each piece from one row to another, until it
 * returns false.  A piece is tested when the scan comes to it.
 */
typedef bool (*PieceVisitor)(Store *store, const GroupKey *key, Piece *piece, void *argument);
extern void search_range(Store *store, ItemPointerData first, ItemPointerData last,
						 PieceVisitor visit, void *argument);

/* The same for the whole table. */
extern void search_all(Store *store, PieceVisitor visit, void *argument);

/*
 * For other scans: starts an index scan of one group's pieces or, for a NULL group, of all that
 * are indexed by their hash.  NULL if there is no such index.
 */
extern IndexScanDesc search_begin(Store *store, const GroupValue *group, Snapshot snapshot);

/* Reads the group of a row.  The values may point into the slot. */
extern void piece_group(const Store *store, TupleTableSlot *row, GroupValue *group);

/* Copies a row's measures into the current context.  See Piece for what `values` is. */
extern void piece_copy_values(const Store *store, TupleTableSlot *row, NullableDatum *values);

#endif
