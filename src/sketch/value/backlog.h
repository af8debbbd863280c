/*
 * Stored sketches that wait to be merged into a method's state.
 *
 * They mostly arrive oldest first, and then each replaces most of what the one before it left.
 * Merged newest first, most of each is seen to change nothing, and is never decoded.  A union
 * that is only counted may not need to merge them at all.  This is only for the methods whose
 * bytes do not depend on the order.
 */
#ifndef DCSW_BACKLOG_H
#define DCSW_BACKLOG_H

#include "sketch/base/sort.h"
#include "sketch/value/view.h"

/*
 * How to fetch a stored sketch later, such as a function and a TOAST pointer to call it with.
 */
typedef struct DeferredFetch
{
	/* Returns a new block, and sets where the sketch's bytes are in it. */
	void *(*fetch)(const void *data, Reader *bytes);
	const void *data;
	size_t size;
} DeferredFetch;

/* All zeroes is an empty one. */
typedef struct Backlog
{
	SortItem *items; /* the age of each one's newest event, and where it is */
	uint32_t count;
	uint32_t bytes; /* that it all takes */
} Backlog;

/* Each copies what it is given, for a sketch that is not empty. */
extern void backlog_add(Backlog *backlog, const View *view, Tick newest);
extern void backlog_add_deferred(Backlog *backlog, DeferredFetch deferred, Tick newest);

/* Copies all that another backlog holds. */
extern void backlog_add_all(Backlog *backlog, const Backlog *other);

/* No sketch that is still to come has a tick after `*next`, which is NULL for the last. */
typedef void (*BacklogVisitor)(void *context, const View *view, const Tick *next);

/* Visits the sketches that have events from `since` on, newest first.  They all stay. */
extern void backlog_visit(Backlog *backlog, Tick since, BacklogVisitor visit, void *context);

extern void backlog_free(Backlog *backlog);

#endif
