/*
 * Reading and writing a table of pieces.
 *
 * The table is reached below SQL, because SQL cannot do this: nothing here waits for another
 * transaction, fails over another's change, or takes a predicate lock.
 */
#ifndef DCSW_TRACK_STORE_H
#define DCSW_TRACK_STORE_H

#include "nodes/pg_list.h"
#include "pg/track/group.h"
#include "pg/track/pieces.h"
#include "storage/itemptr.h"

#define ANY_TIER (-1)

typedef struct Store Store;

/* Where a group's pieces are filed. */
typedef struct Shelf
{
	const GroupValue *group;
	NullableDatum digest;
} Shelf;

typedef struct Piece
{
	ItemPointerData row;
	Datum sketch; /* may be TOASTed, and can be read until the store is closed */
} Piece;

/* The store lives in the current context.  It sees all that the transaction did before. */
extern Store *store_open(const Tracker *tracker);
extern void store_close(Store *store);

extern Shelf store_shelf(const Store *store, const GroupValue *group);

/*
 * The Pieces that this transaction may fold: its snapshot sees them, and nobody has taken
 * them.  Adds the number of index entries that led nowhere to `*wasted`.
 */
extern List *store_find(Store *store, const Shelf *shelf, int tier, int64 *wasted);

extern void store_insert(Store *store, const Shelf *shelf, int tier, Datum sketch);

/* These return false, and do nothing, if another transaction got to the piece first. */
extern bool store_take(Store *store, Piece *piece);
extern bool store_replace(Store *store, Piece *piece, const Shelf *shelf, int tier,
						  Datum sketch);

/*
 * Calls `visit`, in a short-lived context, for each piece that may be folded when the scan
 * comes to it.  Pieces written since the store was opened are left out.
 */
typedef void (*ShelfVisitor)(Store *store, const Shelf *shelf, void *argument);
extern void store_scan(Store *store, ShelfVisitor visit, void *argument);

/* Deletes every piece.  The caller must have locked all other writers out. */
extern void store_clear(Store *store);

#endif
