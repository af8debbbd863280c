/*
 * The list L of Zhang et al., Algorithm 1: the most recent distinct objects.
 */
#ifndef DCSW_REFERENCE_ZHANG_RECENT_H
#define DCSW_REFERENCE_ZHANG_RECENT_H

#include "table.h"
#include "zhang_tree.h"

/* All zeroes but for `capacity`, which is at least 1, is an empty one. */
typedef struct Latest
{
	size_t capacity;
	Table times;   /* of each object */
	Tree *by_time; /* a leaf's key is the time, and its time is the object */
} Latest;

extern void latest_release(Latest *latest);

/* Times are positive, and each is later than the last. */
extern void latest_add(Latest *latest, int64_t object, int64_t time);

/* Whether the list holds the whole window.  If so, sets `count`. */
extern bool latest_count(const Latest *latest, int64_t since, double *count);

#endif
