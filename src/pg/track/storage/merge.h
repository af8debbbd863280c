/*
 * Making one piece of several, rounded and trimmed as of now.
 */
#ifndef DCSW_TRACK_MERGE_H
#define DCSW_TRACK_MERGE_H

#include "pg/track/storage/store.h"

typedef struct Merge Merge;

/* A part that may join a merge. */
typedef struct Admitted Admitted;

/* An empty one, in the current context. */
extern Merge *merge_create(const Tracker *tracker, const Timing *timing);

/* Starts a measure with a sketch of this load, which merge_finish() then destroys. */
extern void merge_adopt(Merge *merge, int measure, Sketch *sketch, uint64 load);

/*
 * Opens some parts, if they can join the merge, and otherwise returns NULL: a user has stored
 * other settings in the pieces, or the total weight would overflow.
 */
extern const Admitted *merge_admit(const Merge *merge, const Part *parts);

/* Takes in what merge_admit() has just returned. */
extern void merge_add(Merge *merge, const Admitted *parts);

/* Both of those, if the piece can be taken from the store.  Returns whether it was. */
extern bool merge_take(Merge *merge, Store *store, Piece *piece);

/* Frees the merge, and returns its parts. */
extern Part *merge_finish(Merge *merge);

/* Whether a retention leaves nothing of these parts.  Their group is then not worth a row. */
extern bool parts_expire(const Tracker *tracker, const Timing *timing, const Part *parts);

/* Whether merging them, even with nothing, is worthwhile by now. */
extern bool parts_are_outdated(const Tracker *tracker, const Timing *timing, const Part *parts);

/* The bytes of all the parts, and of the largest. */
extern Size parts_size(const Tracker *tracker, const Part *parts);
extern Size parts_largest(const Tracker *tracker, const Part *parts);

#endif
