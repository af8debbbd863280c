/*
 * Writing a table of pieces.  search.h finds them.
 *
 * The table is reached below SQL, because SQL cannot do this: nothing here waits for another
 * transaction unless it says so, fails over another's change, or takes a predicate lock.
 */
#ifndef DCSW_TRACK_STORE_H
#define DCSW_TRACK_STORE_H

#include "access/tableam.h"
#include "nodes/execnodes.h"
#include "pg/track/model/pieces.h"
#include "pg/track/model/timing.h"

typedef struct Store
{
	const Tracker *tracker;
	Timing timing;
	Relation table;
	Snapshot snapshot; /* the running statement's, and all that this transaction has done */
	CommandId command; /* that its changes are made in */
	bool is_folding;   /* see store_begin_folding() */

	/* For the files of this folder alone. */
	MemoryContext context;
	bool groups_are_ordered;
	BlockNumber known_blocks; /* the table has at least so many */
	bool has_indexes_open;
	PieceIndex by_group;
	PieceIndex by_digest;
	TupleTableSlot *fetched;
	TupleTableSlot *written;
	EState *executor; /* NULL until an index entry is needed */
	ResultRelInfo *target;
} Store;

/* What a group's pieces are searched by. */
typedef struct GroupKey
{
	const GroupValue *group;
	NullableDatum digest;
	uint32 hash; /* of the group and the tracker */
} GroupKey;

/*
 * A row of the table.  Here and below, `values` has an item for each of the tracker's columns
 * in the table, but only the measures' are set.
 */
typedef struct Piece
{
	ItemPointerData row;
	ItemPointerData root; /* where the index points, which lasts through updates in place */
	TransactionId writer;
	NullableDatum values[]; /* may be TOASTed, and can be read until the store is closed */
} Piece;

/* The store lives in the current context.  There must be an active snapshot. */
extern Store *store_open(const Tracker *tracker);
extern void store_close(Store *store);

extern GroupKey store_key(const Store *store, const GroupValue *group);

/*
 * Asks to fold, which is to take pieces into others, until the store is closed.  The answer is
 * no if the pieces are a copy of another server's.  Unless we `wait`, it is also no while
 * someone has called store_stop_folding().
 */
extern bool store_begin_folding(Store *store, bool wait);

/* Waits for the stores that are folding now, and keeps others from it until the second call. */
extern void store_stop_folding(const Tracker *tracker);
extern void store_resume_folding(const Tracker *tracker);

/*
 * Where this session last put the group's small piece, as an index entry would have it.  That
 * spares a search, but is only a guess: groups share these, and the row may be gone.
 */
extern ItemPointer store_last_small_piece(const GroupKey *key);

/*
 * A piece as a row of the table.  It borrows the values, and lasts until the next is written.
 */
extern TupleTableSlot *store_make_row(Store *store, const GroupKey *key, int tier,
									  const NullableDatum *values);

extern void store_insert(Store *store, const GroupKey *key, int tier,
						 const NullableDatum *values);

/*
 * For a store that is folding.  Returns false if another transaction got to the piece first.
 * Otherwise none can, and the caller must go on to one of the next two.
 */
extern bool store_claim(Store *store, Piece *piece);
extern void store_remove(Store *store, Piece *piece);
extern void store_replace(Store *store, Piece *piece, const GroupKey *key, int tier,
						  const NullableDatum *values);

/*
 * For a caller that has stopped the folding.  The first returns TM_Ok if a row is still there
 * to delete, and may `wait` for a transaction that has taken it.  The second then deletes it.
 */
extern TM_Result store_check_row(Store *store, ItemPointer row, bool wait);
extern void store_delete(Store *store, ItemPointer row);

#endif
