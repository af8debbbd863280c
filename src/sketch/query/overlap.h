/*
 * Set algebra over windows of different sketches.
 */
#ifndef DCSW_OVERLAP_H
#define DCSW_OVERLAP_H

#include "sketch/value/window.h"

/* Raises FAULT_MISMATCH unless the sketches' keys and times can be compared. */
extern void windows_check_comparable(const Window *windows, size_t count);

/*
 * The keys that all `count` windows share, rounded as by window_count() and never more than
 * any of them holds.  Raises FAULT_MISMATCH if the sketches cannot be compared.
 */
extern Count windows_intersection(const Window *windows, size_t count, double z);

/* The same with the stored ticks taken as the truth: see window.h. */
extern Count windows_intersection_as_stored(const Window *windows, size_t count, double z);

/*
 * The keys that are in every window but the last, and not in the last.  `count` is at least 2,
 * and with just 2 the estimate is the first one's count less their intersection.
 */
extern Count windows_difference(const Window *windows, size_t count, double z);

/*
 * The keys that a join of two comparable windows is taken to find in both: their intersection,
 * unless the samples were too thin to show one.  See share_joined().
 */
extern double windows_joined_keys(Window a, Window b);

#endif
