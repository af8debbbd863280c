/*
 * The length or precision of a tracker's group columns, such as the 20 of varchar(20).
 */
#ifndef DCSW_TRACK_LIMITS_H
#define DCSW_TRACK_LIMITS_H

#include "pg/track/model/tracker.h"

/*
 * After a limit has grown in the source, raises it in the pieces and the view too.  `tracker`
 * is read from the new definition.  Call it between sql_begin() and sql_end().
 */
extern void raise_group_limits(const Tracker *tracker);

#endif
