/*
 * The distinct keys in a window of a stored sketch, whatever its method.
 *
 * A window of a rounded sketch may start inside a bin.  Its events then include those stored in
 * window_narrow(), and are among those stored in window_wide().  So for any figure that grows
 * with the events, take the estimate and the low bound from the first and the high bound from
 * the second: count_between().  A figure that shrinks as one window grows, such as a
 * difference, swaps the two for that window.
 */
#ifndef DCSW_WINDOW_H
#define DCSW_WINDOW_H

#include "sketch/base/normal.h"
#include "sketch/value/count.h"
#include "sketch/value/view.h"

/*
 * The count in whole numbers, with 0 <= low <= estimate <= high and bounds `z` standard
 * errors to either side.  See normal_z() for a confidence.
 */
extern Count window_count(Window window, double z);

/* Its estimate alone, which takes less work. */
extern double window_keys(Window window);

/* window_count() with the stored ticks taken as the truth, as for the two windows below. */
extern Count window_count_as_stored(Window window, double z);

/* The stored ticks that are surely in the window, which starts no earlier than the horizon. */
extern Window window_narrow(Window window);

/* The stored ticks that may be in it. */
extern Window window_wide(Window window);

/* Whether those two differ.  The bin between them may still be empty. */
extern bool window_starts_in_bin(Window window);

#endif
