/*
 * The size of a join on the key: the sum, over all keys, of the product of their rows in two
 * windows.  docs/joins.md explains the estimate.
 */
#ifndef DCSW_FREQUENCY_JOIN_H
#define DCSW_FREQUENCY_JOIN_H

#include "sketch/value/view.h"

/* Raises FAULT_UNSUPPORTED unless the sketch is NULL or counts rows. */
extern void join_check_counted(const View *view);

/*
 * A whole number, which is exact if both sketches are.  They must have passed the check
 * above and windows_check_comparable().  Swapping them changes nothing.
 */
extern double join_size(Window a, Window b);

/*
 * That estimate, with bounds `z` standard errors to either side.  They take in the first bin of
 * a window that starts inside one: see window.h.
 */
extern Count join_bounds(Window a, Window b, double z);

#endif
