/*
 * DELETE FROM a tracker's view, which forgets groups.
 *
 * It acts as on a table.  If a writer has changed a group's pieces since the statement's
 * snapshot, it waits for that writer, tests its WHERE again on the group as it is now, and
 * returns that row.  PostgreSQL does not do this for a view, and gives a trigger no way to.  So
 * an executor hook notes the plan of each such statement, and we run it again.
 */
#ifndef DCSW_TRACK_VIEWDELETE_H
#define DCSW_TRACK_VIEWDELETE_H

#include "commands/trigger.h"
#include "pg/track/model/tracker.h"

/* Call it as the library is loaded.  Every tracked view's query does that before it runs. */
extern void view_delete_install_hooks(void);

/* Whether this session is in such a statement.  It must then leave the old pieces unfolded. */
extern bool view_delete_is_running(Oid view);

/* For the view's trigger.  Returns the deleted row, or NULL if the group is no longer to go. */
extern HeapTuple view_delete_row(const Tracker *tracker, const TriggerData *call);

#endif
