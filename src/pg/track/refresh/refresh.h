/*
 * Rebuilding groups from the source's rows, while its writers go on.
 *
 * Pieces commit together with their rows.  So under one snapshot, deleting a group's pieces and
 * storing the aggregate of its rows is exact, and the pieces of later writers stay beside that.
 */
#ifndef DCSW_TRACK_REFRESH_H
#define DCSW_TRACK_REFRESH_H

#include "pg/track/model/tracker.h"

/* Rebuilds the groups that meet a condition (condition.h), or all if that is NULL. */
extern void refresh_groups(const Tracker *tracker, const Node *condition);

#endif
