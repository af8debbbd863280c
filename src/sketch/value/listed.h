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

/* Whether the list may have stand-ins (see below).  If so, sets their tick. */
extern bool list_has_stand_ins(const View *view, Tick *edge);

/* For checking a stored sketch: listed_add_keys(), but without what may be stand-ins. */
extern void listed_add_real_keys(void *state, const View *view);

/*
 * Writes a list that has the first `recent` + 1 keys in sweep order (entry.h), or all keys.
 *
 * Rounding gives the oldest listed keys the same tick as keys that were already forgotten, so
 * which of them are listed would depend on when the sketch was rounded.  All that they need to
 * show is where the list ends.  So a rounded sketch replaces them by stand-ins: made-up hashes,
 * which are the same whatever the order.  Of the keys from that tick on, the `sampled` smallest
 * are not replaced.  If that is above 0, the entries must be by ascending hash.
 */
extern void listed_write(Writer *out, const Header *header, const Entries *entries,
						 size_t sampled);

/* Feeds all of a stored sketch to a working state of its method. */
extern void listed_absorb(void *state, const View *view);

/* Raises FAULT_DAMAGED unless `state` encodes to the payload of `view`.  Destroys `state`. */
extern void listed_check_encoding(void *state, const View *view);

/* For a method's table. */
extern void listed_verify(const View *view);
extern Tick listed_newest(const View *view);

/* The same, where the payload is only key lists. */
extern Tick listed_newest_before(const View *view, Tick bound);
extern Tick listed_oldest(const View *view);

#endif
