/*
 * Stored sketches that wait to be merged into a method's state.
 *
 * They mostly arrive oldest first, and then each replaces most of what the one before it left.
 * Merged newest first, most of each is seen to change nothing, and is never decoded.  This is
 * only for the methods whose bytes do not depend on the order.
 */
#ifndef DCSW_BACKLOG_H
#define DCSW_BACKLOG_H

#include "sketch/value/view.h"

typedef struct Waiting Waiting;

/* All zeroes is an empty one. */
typedef struct Backlog
{
	Waiting *last;
	size_t bytes;
} Backlog;

/* Copies a sketch that the method's `absorb` would take. */
extern void backlog_add(Backlog *backlog, const View *view);

/* Each of these leaves it empty. */
extern void backlog_merge(Backlog *backlog, void *state);
extern void backlog_free(Backlog *backlog);

#endif
