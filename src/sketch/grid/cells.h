/*
 * The working form of one level of a grid: a cell for each sub-sketch, holding the latest tick
 * that hit it.
 */
#ifndef DCSW_CELLS_H
#define DCSW_CELLS_H

#include "sketch/base/bins.h"

/*
 * An empty cell holds TICK_MIN, so that raising a cell is one comparison.  The rare cell
 * that was hit at TICK_MIN itself is told apart by a mark.
 */
typedef struct Cells
{
	Tick *ticks;
	bool *marks; /* NULL until one is needed */
	size_t width;

	/* Levels are merged newest first, and these fields show which hits can change nothing. */
	Tick floor;           /* no cell is older */
	size_t last_older;    /* where cells_all_since() last found an older cell */
	uint64_t *up_to_date; /* NULL, or a bit for cells known to be from the next field on */
	Tick up_to_date_tick;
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

/* Whether every cell is from `tick` on.  It mostly has to look at one cell or none. */
extern bool cells_all_since(Cells *cells, Tick tick);

/*
 * Raises to `tick`, which is not TICK_MIN, each cell whose bit is set.  The width is at least
 * 64.
 */
extern void cells_raise_by_bitmap(Cells *cells, const uint8_t *bitmap, Tick tick);

/*
 * Call this before raising the cells of a bitmap to ticks from `oldest` to `newest`.  It clears
 * the bits of cells that are known to be late enough already.  When levels are merged newest
 * first, hardly any bit is left after the first few.
 */
extern void cells_skip_up_to_date(Cells *cells, uint64_t *bitmap, Tick oldest, Tick newest);

/* The only way that a tick may go down. */
extern void cells_round(Cells *cells, Bins bins);

/* Sets a bit for each cell that is live, in a word for every 64, and counts those. */
extern size_t cells_live(const Cells *cells, Tick since, uint64_t *bitmap);

#endif
