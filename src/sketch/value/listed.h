/*
 * What the methods whose payload begins with a key list have in common.
 */
#ifndef DCSW_LISTED_H
#define DCSW_LISTED_H

#include "sketch/value/keylist.h"
#include "sketch/value/method.h"

static inline bool
method_lists_keys(const Method *method)
{
	return method->add_entries != NULL;
}

/* Whether the list holds every key of the sketch, and so is its whole payload. */
extern bool list_is_whole(const Settings *settings, size_t listed);

/* Whether the list holds every key of a window.  If so, sets their number. */
extern bool list_covers(const View *view, Tick since, size_t *keys);

/* Feeds the listed keys of a stored sketch to a working state of its method. */
extern void listed_add_keys(void *state, const View *view);

/* Feeds all of a stored sketch to a working state of its method. */
extern void listed_absorb(void *state, const View *view);

/* Raises FAULT_DAMAGED unless `state` encodes to the payload of `view`.  Destroys `state`. */
extern void listed_check_encoding(void *state, const View *view);

/* For a method's table. */
extern void listed_verify(const View *view);
extern Tick listed_newest(const View *view);

#endif
