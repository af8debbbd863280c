/*
 * The intersection and the difference of grids, by inclusion and exclusion over their unions.
 */
#ifndef DCSW_GRIDOVERLAP_H
#define DCSW_GRIDOVERLAP_H

#include "sketch/value/window.h"

/* The union of every subset is estimated, and the error grows with their number. */
#define MAX_INTERSECTED_GRIDS 8

/* The windows are comparable and not empty.  `base` is the count of the smallest. */
extern Count grid_intersection(const Window *windows, size_t count, size_t smallest, Count base,
							   double z);

/* The keys in all of the windows and not in `minus`, likewise.  It may come out negative. */
extern Count grid_difference(const Window *windows, size_t count, Window minus, double z);

#endif
