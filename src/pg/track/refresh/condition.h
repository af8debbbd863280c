/*
 * The condition that chooses the groups of a refresh.  It is applied twice, to the pieces and
 * to the source's rows, so it is kept as an expression in which parameter N stands for group N.
 */
#ifndef DCSW_TRACK_CONDITION_H
#define DCSW_TRACK_CONDITION_H

#include "pg/track/model/tracker.h"

/*
 * Raises an error unless the text is one boolean expression over the groups, and not volatile.
 */
extern Node *condition_parse(const Tracker *tracker, const char *text);

/* A copy with these expressions, one for each group, in place of the parameters. */
extern Node *condition_applied(const Node *condition, const List *groups);

#endif
