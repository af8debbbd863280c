/*
 * Writing a table of pieces.  search.h finds them.
 *
 * The table is reached below SQL, because SQL cannot do this: nothing here waits for another
 * transaction unless it says so, fails over another's change, or takes a predicate lock.
 */
#ifndef DCSW_TRACK_STORE_H
#define DCSW_TRACK_STORE_H

#include "nodes/execnodes.h"
#include "pg/track/model/group.h"
#include "pg/track/model/pieces.h"
#include "pg/track/model/timing.h"

/* Sketches come in arrays of these, one for each measure of the tracker. */
typedef NullableDatum Part;

typedef struct Store
{
	const Tracker *tracker;
	Timing timing;
	Relation table;
	Snapshot snapshot;
	CommandId command; /* that its changes are made in */

	/* For this folder alone. */
	MemoryContext context;
	bool ordered;
	bool has_finders;
	Finder by_group;
	Finder by_digest;
	TupleTableSlot *found;
	TupleTableSlot *written;
	EState *executor; /* NULL until an index entry is needed */
	ResultRelInfo *target;
} Store;

/* Where a group's pieces are filed. */
typedef struct Shelf
{
	const GroupValue *group;
	NullableDatum digest;
	uint32 hash; /* of the group and the tracker */
} Shelf;

typedef struct Piece
{
	ItemPointerData row;
	ItemPointerData root; /* where the index points, which lasts through updates in place */
	TransactionId writer;
	bool is_locked;
	Part parts[]; /* may be TOASTed, and can be read until the store is closed */
} Piece;

/* The store lives in the current context.  It sees all that the transaction did before. */
extern Store *store_open(const Tracker *tracker);

/* One that can only insert, and does so as if in an earlier command of this transaction. */
extern Store *store_open_earlier(const Tracker *tracker, CommandId command);

extern void store_close(Store *store);

extern Shelf store_shelf(const Store *store, const GroupValue *group);

/*
 * Call it before taking any piece into another.  It is false while the pieces are a copy of
 * another server's, and while someone has called store_exclude_folders(), unless we `wait`.
 */
extern bool store_may_fold(const Store *store, bool wait);

/* Waits for all transactions that may have folded, and keeps others from folding meanwhile. */
extern void store_exclude_folders(const Tracker *tracker);
extern void store_admit_folders(const Tracker *tracker);

extern void store_insert(Store *store, const Shelf *shelf, int tier, const Part *parts);

/*
 * These return false, and do nothing, if another transaction got to the piece first.  Once it
 * is locked, none can.
 */
extern bool store_lock(Store *store, Piece *piece);
extern bool store_take(Store *store, Piece *piece);
extern bool store_replace(Store *store, Piece *piece, const Shelf *shelf, int tier,
						  const Part *parts);

/* store_take(), after waiting for the outcome of a transaction that holds the row. */
extern bool store_delete(Store *store, ItemPointer row);

#endif
