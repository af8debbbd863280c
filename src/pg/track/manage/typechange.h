/*
 * Which changes of a column's type a tracker can follow: those that leave its pieces valid, and
 * the view's columns with their types.  widen.h carries them out.
 */
#ifndef DCSW_TRACK_TYPECHANGE_H
#define DCSW_TRACK_TYPECHANGE_H

#include "pg/track/model/tracker.h"

/*
 * Whether the command widens an input of the tracker.  Raises an error for any other change of
 * an input's type.  If the command drops an input, this returns false and PostgreSQL handles
 * it.
 */
extern bool widens_inputs(const AlterTableStmt *command, const Tracker *tracker);

#endif
