/*
 * Rows that a transaction moves out of a default partition.
 *
 * To give such rows a partition of their own, people and partition managers delete them, make
 * the partition and insert them again.  A tracker that counts rows must not count them again.
 * So it remembers a hash of each row that is deleted there, in a temporary file if they are
 * many.
 */
#ifndef DCSW_TRACK_MOVES_H
#define DCSW_TRACK_MOVES_H

#include "executor/tuptable.h"
#include "utils/relcache.h"

extern void moves_note_deleted(Oid definition, Relation partition, TupleTableSlot *row);

/* False if no row was noted for this tracker, so that the next call can be left out. */
extern bool moves_may_arrive(Oid definition);

/*
 * Whether a row, equal in every column, was deleted from another partition.  Each serves once.
 */
extern bool moves_take_deleted(Oid definition, Relation partition, TupleTableSlot *row);

#endif
