/*
 * INSERT INTO a tracker's view merges sketches into their groups, and DELETE FROM it forgets
 * groups.  PostgreSQL has checked the privilege on the view before either comes here.
 */
#ifndef DCSW_TRACK_VIEWROWS_H
#define DCSW_TRACK_VIEWROWS_H

#include "commands/trigger.h"

/* Does the work of an INSTEAD OF trigger, and returns its row. */
extern HeapTuple on_view_row(FmgrInfo *function, const TriggerData *call);

#endif
