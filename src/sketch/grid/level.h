/*
 * The stored form of one level of a grid.
 */
#ifndef DCSW_LEVEL_H
#define DCSW_LEVEL_H

#include "sketch/codec/rans.h"
#include "sketch/codec/timeline.h"
#include "sketch/grid/cells.h"

/* Writes the cells that are live from `horizon` on, or nothing if there are none. */
extern void level_write(Writer *out, const Cells *cells, Tick horizon);

/* The ticks of a stored level that is not empty. */
extern Timeline level_timeline(Reader level, size_t width);

/* Raises `cells` to a stored level that is not empty, folding it if it is wider. */
extern void level_merge(Cells *cells, Reader level, size_t width);

/* Finds which cells of stored levels were hit in a window.  Set the first two fields only. */
typedef struct LevelMarker
{
	size_t width; /* at least 64 */
	Tick since;
	uint32_t *slots; /* working space, for the caller to free at the end */

	/* Entropy-coded levels wait here, so that several can be decoded at once. */
	size_t waiting;
	RansCode codes[RANS_AT_ONCE];
	uint64_t *bitmaps[RANS_AT_ONCE];
	uint32_t live[RANS_AT_ONCE];
} LevelMarker;

/*
 * Sets the bit of each live cell of a level that is not empty, at the latest in the next flush.
 */
extern void level_mark_live(LevelMarker *marker, uint64_t *bitmap, Reader level);
extern void level_marker_flush(LevelMarker *marker);

#endif
