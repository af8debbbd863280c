/*
 * Reading and writing a table of pieces.
 *
 * The table is reached below SQL, because SQL cannot do this: nothing here waits for another
 * transaction, fails over another's change, or takes a predicate lock.
 */
#ifndef DCSW_TRACK_STORE_H
#define DCSW_TRACK_STORE_H

#include "nodes/pg_list.h"
#include "pg/track/model/group.h"
#include "pg/track/model/pieces.h"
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
	ItemPointerData root; /* where the index points, which lasts through updates in place */
	Datum sketch;         /* may be TOASTed, and can be read until the store is closed */
} Piece;

/* The store lives in the current context.  It sees all that the transaction did before. */
extern Store *store_open(const Tracker *tracker);
extern void store_close(Store *store);

extern Shelf store_shelf(const Store *store, const GroupValue *group);

/* The Pieces that this transaction may fold: its snapshot sees them, and nobody took them. */
extern List *store_find(Store *store, const Shelf *shelf, int tier);

/*
 * Call it once for each sketch to be stored.  While a long transaction keeps dead pieces from
 * being cleaned up, each search of a tier steps over more of them.  This is then false until
 * enough writes have paid for the last search, which keeps the cost of a write constant.
 */
extern bool store_may_search(const Store *store, const Shelf *shelf);

/* The piece that this session last wrote, if it is of this group and may be folded. */
extern Piece *store_find_last(Store *store, const Shelf *shelf);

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
