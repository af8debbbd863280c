/*
 * The maximum-likelihood count of a grid.
 *
 * After n keys a cell of level j is still empty with probability exp(-n * rate[j]), nearly
 * independently of the others.  So the number of live cells in each level says all that the
 * grid knows about n.
 */
#ifndef DCSW_LIKELIHOOD_H
#define DCSW_LIKELIHOOD_H

#include "sketch/grid/grid.h"
#include "sketch/value/count.h"

/* The estimate's relative standard error times sqrt(l): sqrt(6 ln 2) / pi. */
#define GRID_ERROR_CONSTANT 0.64914

typedef struct GridModel
{
	double rate[GRID_LEVELS];
	double cells[GRID_LEVELS]; /* how many are observed */
	double hits_per_key;
} GridModel;

/* The model of a grid with these settings, observing every cell. */
extern GridModel grid_model(const Settings *settings);

/* The number of keys most likely to have left this many live cells in each level. */
extern double most_likely_keys(const GridModel *model, const double live[GRID_LEVELS]);

/* Fisher's information about the number of keys, which is above 0. */
extern double information_at(const GridModel *model, double keys);

/* All that an estimate needs to know of a window that the recent list does not cover. */
typedef struct GridHits
{
	size_t known;                 /* keys after grid_last_unlisted(), which are all listed */
	size_t live[GRID_LEVELS];     /* cells of each level that the window's keys hit */
	size_t by_known[GRID_LEVELS]; /* those of them that a known key hit */
} GridHits;

/* The last tick at which a key may be missing from a full recent list that ends at `oldest`. */
extern Tick grid_last_unlisted(const Header *header, Tick oldest);

extern Count grid_estimate(const Settings *settings, const GridHits *hits, double z);

/* For a method's table. */
extern Count grid_count(const View *view, Tick since, double z);

#endif
