/*
 * The distinct keys in a window of a stored sketch, whatever its method.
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

#endif
