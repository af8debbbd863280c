/*
 * The trigger on a tracker's view.  INSERT merges values into their groups, and DELETE forgets
 * groups (viewdelete.h).  PostgreSQL has checked the privilege on the view before either.
 */
#ifndef DCSW_TRACK_VIEWROWS_H
#define DCSW_TRACK_VIEWROWS_H

#include "commands/trigger.h"

/* Does the work of an INSTEAD OF trigger, and returns its row. */
extern HeapTuple on_view_row(FmgrInfo *function, const TriggerData *call);

#endif
