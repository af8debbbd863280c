/*
 * dcsw_track() on a view that is tracked already.  A migration may simply run twice.  But the
 * tracker may also have lost a trigger, or be older than this release or than the database's
 * TimescaleDB.  It is then brought up to date, and keeps its history.
 */
#ifndef DCSW_TRACK_TRACKAGAIN_H
#define DCSW_TRACK_TRACKAGAIN_H

#include "pg/track/model/tracker.h"

/* `asked` has the call's resolution and retention.  Any that it gives must be the tracker's. */
extern void track_again(Tracker *tracker, const Tracker *asked);

#endif
