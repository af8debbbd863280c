/*
 * Deleting pieces for good.  Unlike all else that touches them, this may wait for writers.
 */
#ifndef DCSW_TRACK_FORGET_H
#define DCSW_TRACK_FORGET_H

#include "pg/track/model/group.h"

/*
 * Deletes all pieces of the groups that equal this one, as GROUP BY compares them.  None of
 * their events comes back, even in a piece that another transaction was folding them into.
 */
extern void forget_group(const Tracker *tracker, const GroupValue *group);

/* Deletes every piece.  The caller must have locked all other writers out. */
extern void forget_all(const Tracker *tracker);

#endif
