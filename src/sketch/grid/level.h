/*
 * The stored form of one level of a grid.
 */
#ifndef DCSW_LEVEL_H
#define DCSW_LEVEL_H

#include "sketch/codec/timeline.h"
#include "sketch/grid/cells.h"

/* Writes the cells that are live from `horizon` on, or nothing if there are none. */
extern void level_write(Writer *out, const Cells *cells, Tick horizon);

/* The ticks of a stored level that is not empty. */
extern Timeline level_timeline(Reader level, size_t width);

/* Raises `cells` to a stored level that is not empty, folding it if it is wider. */
extern void level_merge(Cells *cells, Reader level, size_t width);

#endif
