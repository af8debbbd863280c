/*
 * A tracker's table of pieces.  Each row has the measures of some of one group's events, and
 * each event is in one row.
 *
 *   sketch  dcsw      the first measure that is a sketch; always NULL if there is none
 *   tier    smallint  the row's size class: a hint for folding, and no more
 *   digest  integer   NULL, or the hash of a group that a B-tree cannot hold
 *   group_1, ...      the group
 *   ...               the columns of the other measures, named as in sketch_2 and sum_3
 *
 * One index covers (group_1, ..., tier) where there is no digest, and another (digest, tier)
 * where there is.  A table has only those that its group columns can need.
 */
#ifndef DCSW_TRACK_PIECES_H
#define DCSW_TRACK_PIECES_H

#include "access/skey.h"
#include "pg/track/model/tracker.h"
#include "utils/relcache.h"

/* Larger groups get a digest.  A B-tree entry may take a third of a page. */
#define MOST_INDEXED_BYTES (BLCKSZ / 4)

/* An index on some consecutive columns and the tier, with a search key for each. */
typedef struct PieceIndex
{
	Relation index; /* NULL if there is none, as during a restore */
	int key_count;
	ScanKey keys;
} PieceIndex;

/* Whether a relation has the columns of a table of pieces, and those of this tracker's. */
extern bool is_pieces(Oid relation, Oid sketch_type);
extern bool pieces_fit(Relation table, const Tracker *tracker);

/* Whether a B-tree can order the groups, and whether some may need a digest. */
extern bool groups_are_ordered(const Tracker *tracker);
extern bool groups_may_need_digest(const Tracker *tracker);

/* Whether an index can search `count` columns from position `first`, and then the tier. */
extern bool index_covers(Relation index, int first, int count);

/* For an index that covers some columns.  The keys are in the current context. */
extern PieceIndex piece_index_of(Relation index);

#endif
