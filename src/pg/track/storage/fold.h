/*
 * Keeping a group's pieces few.
 *
 * Pieces are filed in tiers by size, and a writer that would fill a tier merges that tier
 * instead.  So a group keeps a few pieces of each size, and a large one is rewritten only
 * for a like amount of news.  Pieces that another transaction holds are passed over.
 */
#ifndef DCSW_TRACK_FOLD_H
#define DCSW_TRACK_FOLD_H

#include "pg/track/storage/merge.h"

/* From this size, a merge is too much to ask of a writer, and could exceed a method's limits.
 */
#define UNFOLDED_BYTES ((Size) 16 << 20)

/*
 * Stores a group's new events, which are rounded and trimmed already, and folds if it may: see
 * store_may_fold().  All of these leave garbage in the current context.
 */
extern void fold_in(Store *store, const Shelf *shelf, const Part *parts, bool may_fold);

/*
 * A short cut for a stream of single rows, if the store may fold: adds the news to the small
 * piece that this session last wrote.  Returns what is left for fold_in(), or NULL.
 */
extern const Part *fold_into_last(Store *store, const Shelf *shelf, Merge *news);

/* Makes one piece of these, or none if all has expired. */
extern void fold_pieces(Store *store, const Shelf *shelf, const List *pieces);

/* fold_pieces() for every group. */
extern void fold_all(Store *store);

#endif
