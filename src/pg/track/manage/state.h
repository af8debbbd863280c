/*
 * Whether a tracker's view is following its table.  The same checks give the column `state` of
 * dcsw_trackers, and the warning after a command that changes the answer.
 */
#ifndef DCSW_TRACK_STATE_H
#define DCSW_TRACK_STATE_H

#include "pg/track/model/tracker.h"

/* Why a tracker is not live. */
typedef struct Problem
{
	const char *state; /* NULL if there is no problem */
	const char *cause; /* completes "tracker ... is <state>, because" */
	const char *hint;
} Problem;

#define NO_PROBLEM ((Problem){.state = NULL})

/* The first problem of any kind.  The tracker may be one that has lost its definition. */
extern Problem tracker_problem(const Tracker *tracker);

/* Missing or disabled triggers, on `table` or below it.  That is the source or a part of it. */
extern Problem problem_with_triggers(const Tracker *tracker, Oid table);

/* Changes to the table of pieces that keep writers or the view from using it. */
extern Problem problem_with_pieces(const Tracker *tracker);

/* Does nothing for NO_PROBLEM. */
extern void warn_of_problem(const Tracker *tracker, Problem problem);

/*
 * The trackers to check after a command on a relation.  There are none during a restore, which
 * puts trackers together a part at a time.
 */
extern List *trackers_to_check(Oid relation, Oid sketch_type);

#endif
