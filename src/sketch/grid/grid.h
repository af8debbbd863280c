/*
 * The structure of SE-FM and SE-PCSA (Zhang et al., section 3): the recent list, and `l` sub-
 * sketches that hold for each level the latest tick at which a key hit it.  A key hits level j
 * with probability 2^-(j+1).  Each method decides which sub-sketches a key hits.
 */
#ifndef DCSW_GRID_H
#define DCSW_GRID_H

#include "sketch/grid/level.h"
#include "sketch/grid/recent.h"
#include "sketch/value/view.h"

/* The last level also takes the hits of all higher ones. */
#define GRID_LEVELS 44

/*
 * A level that came from one stored sketch stays packed, in its stored form, until something
 * changes it.  So adding a few events to a large sketch costs little more than copying it.
 */
typedef struct GridLevel
{
	Cells cells;   /* without ticks while the level is empty or packed */
	Writer packed; /* empty unless it is packed */
} GridLevel;

typedef struct Grid
{
	Settings settings;
	Recent recent; /* one more than `recent` keys: the last shows that there are others */
	GridLevel levels[GRID_LEVELS];
} Grid;

/* A stored grid.  A level without hits has no bytes. */
typedef struct StoredGrid
{
	Timeline recent;
	size_t level_count;
	Reader levels[GRID_LEVELS];
} StoredGrid;

/* `grid` must be all zeroes. */
extern void grid_init(Grid *grid, const Settings *settings);
extern void grid_release(Grid *grid);

/* For grid_cells() alone. */
extern void grid_unpack(Grid *grid, unsigned level);

/* The cells of a level, ready to be raised. */
static inline Cells *
grid_cells(Grid *grid, unsigned level)
{
	if (__builtin_expect(grid->levels[level].cells.ticks == NULL, 0))
		grid_unpack(grid, level);
	return &grid->levels[level].cells;
}

/* The cells of a level, or NULL if nothing has hit it. */
extern const Cells *grid_cells_if_any(Grid *grid, unsigned level);

/* cells_floor() of a level. */
extern bool grid_floor(const Grid *grid, unsigned level, Tick *floor);

/* Opens a sketch whose recent list is not all of it. */
extern void stored_grid_open(StoredGrid *stored, const View *view);

/* As in a method's table. */
extern size_t grid_exact_keys(const Settings *settings);
extern void grid_check(const Settings *settings);
extern void grid_absorb(Grid *grid, const View *view);
extern void grid_round(Grid *grid, Bins bins);
extern void grid_encode(Grid *grid, const Header *header, Writer *out);
extern void grid_verify(const View *view);
extern Tick grid_newest_before(const View *view, Tick bound);
extern Tick grid_oldest(const View *view);

#endif
