/*
 * Storing the pieces of a back-fill, in the order of their index.
 *
 * Then the index is filled from left to right, and reading the view needs no sort.  A back-fill
 * that outgrows its memory makes several pieces for a group.  The sort brings those together,
 * and they are merged before they are stored.  Only large pieces are stored at once, as they
 * are.
 */
#ifndef DCSW_TRACK_PIECESORT_H
#define DCSW_TRACK_PIECESORT_H

#include "pg/track/storage/store.h"

typedef struct PieceSort PieceSort;

/* The sort lives in the current context.  It uses temporary files if it must. */
extern PieceSort *piece_sort_begin(Store *store);

/* Uses up a state: see merge.h. */
extern void piece_sort_add(PieceSort *sort, const GroupValue *group, void *state);

/* Stores all that was added, and ends the sort. */
extern void piece_sort_finish(PieceSort *sort);

#endif
