/*
 * One level of a grid: a cell for each sub-sketch, holding the latest tick that hit it.
 */
#ifndef DCSW_LEVEL_H
#define DCSW_LEVEL_H

#include "sketch/codec/timeline.h"

/*
 * An empty cell holds TICK_MIN, so that raising a cell is one comparison.  The rare cell
 * that was hit at TICK_MIN itself is told apart by a mark.
 */
typedef struct Cells
{
	Tick *ticks;
	bool *marks; /* NULL until one is needed */
	size_t width;
} Cells;

extern Cells cells_create(size_t width);
extern void cells_free(Cells *cells);
extern void cells_mark(Cells *cells, size_t cell);

static inline void
cells_raise(Cells *cells, size_t cell, Tick tick)
{
	const Tick old = cells->ticks[cell];

	cells->ticks[cell] = tick > old ? tick : old;
	if (__builtin_expect(tick == TICK_MIN, 0))
		cells_mark(cells, cell);
}

/* Whether a window that starts at `since` sees a hit in this cell. */
static inline bool
cell_is_live(const Cells *cells, size_t cell, Tick since)
{
	if (since == TICK_MIN)
		return cells->ticks[cell] > since || (cells->marks != NULL && cells->marks[cell]);
	return cells->ticks[cell] >= since;
}

/* Whether every cell was hit.  If so, sets the oldest of their ticks. */
extern bool cells_floor(const Cells *cells, Tick *floor);

/* Writes the cells that are live from `horizon` on, or nothing if there are none. */
extern void level_write(Writer *out, const Cells *cells, Tick horizon);

/* The ticks of a stored level that is not empty. */
extern Timeline level_timeline(Reader level, size_t width);

/* Raises `cells` to a stored level that is not empty, folding it if it is wider. */
extern void level_merge(Cells *cells, Reader level, size_t width);

#endif
