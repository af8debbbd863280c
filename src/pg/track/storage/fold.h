/*
 * Keeping a group's pieces few.
 *
 * Pieces are filed in tiers by size, and a writer that would fill a tier merges that tier
 * instead.  So a group keeps a few pieces of each size, and a large one is rewritten only
 * once a like amount has been added.  Pieces that another transaction holds are passed over.
 */
#ifndef DCSW_TRACK_FOLD_H
#define DCSW_TRACK_FOLD_H

#include "pg/track/storage/merge.h"

/* Tier 0 ends here. */
#define SMALL_PIECE_BYTES 256

/*
 * From this size, a merge is too much to ask of a writer, and could exceed a method's limits.
 */
#define UNFOLDED_BYTES ((Size) 16 << 20)

/*
 * Stores a state that has a group's new events, and folds it with older pieces if the store is
 * folding.  Returns about how many bytes were new.  All of these leave garbage in the current
 * context.
 */
extern Size fold_new_events(Store *store, const GroupKey *key, void *state);

/* Stores values as a new piece, in the tier of their size, unless that would be void. */
extern void fold_store_piece(Store *store, const GroupKey *key, const NullableDatum *values);

/* Makes one piece of these, or none if that would be void. */
extern void fold_pieces(Store *store, const GroupKey *key, const List *pieces);

/* fold_pieces() for every group. */
extern void fold_all(Store *store);

#endif
