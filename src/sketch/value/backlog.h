/*
 * Stored sketches that wait to be merged into a method's state.
 *
 * They mostly arrive oldest first, and then each replaces most of what the one before it left.
 * Merged newest first, most of each is seen to change nothing, and is never decoded.  This is
 * only for the methods whose bytes do not depend on the order.
 */
#ifndef DCSW_BACKLOG_H
#define DCSW_BACKLOG_H

#include "sketch/base/sort.h"
#include "sketch/value/view.h"

/* What a host needs to fetch a stored sketch again. */
typedef struct Ticket
{
	/* Returns a new block, and sets where the sketch's bytes are in it. */
	void *(*fetch)(const void *data, Reader *bytes);
	const void *data;
	size_t size;
} Ticket;

/* All zeroes is an empty one. */
typedef struct Backlog
{
	SortItem *items; /* the age of each one's newest event, and where it is */
	uint32_t count;
	uint32_t bytes; /* that it all takes */
} Backlog;

/* Each copies what it is given, for a sketch that the method's `absorb` would take. */
extern void backlog_add(Backlog *backlog, const View *view, Tick newest);
extern void backlog_add_ticket(Backlog *backlog, Ticket ticket, Tick newest);

/* Each of these leaves it empty. */
extern void backlog_merge(Backlog *backlog, const Settings *settings, void *state);
extern void backlog_free(Backlog *backlog);

#endif
