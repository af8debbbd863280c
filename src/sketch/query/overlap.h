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

#endif
