#include "sketch/grid/likelihood.h"

#include <math.h>

/* With this many hits expected in each cell, a level tells nothing more. */
#define SATURATED 60.0

#define MOST_KEYS 0x1p63
#define MAX_NEWTON_STEPS 200

GridModel
grid_model(const Settings *settings)
{
	/* SE-FM, which has no zeta, hits each sub-sketch once; SE-PCSA hits zeta at random. */
	const bool hits_all = settings->zeta == 0;
	const double width = (double) settings->l;
	const double tries = hits_all ? 1 : (double) settings->zeta;
	GridModel model = {.hits_per_key = hits_all ? width : tries};
	double chance = hits_all ? 1 : 1 / width;

	for (unsigned j = 0; j < GRID_LEVELS; j++)
	{
		if (j < GRID_LEVELS - 1)
			chance /= 2;
		model.rate[j] = tries * (chance < 1e-6 ? chance * (1 + chance / 2) : -log1p(-chance));
		model.cells[j] = width;
	}
	return model;
}

/* A lower bound on the answer, from x / (e^x - 1) >= 1 - x / 2 on some of the levels. */
static double
first_guess(const GridModel *model, const double *live, double empty_rate, bool use_full_levels)
{
	double cells = 0;
	double rate = empty_rate;

	for (unsigned j = 0; j < GRID_LEVELS; j++)
		if (use_full_levels || live[j] < model->cells[j])
		{
			cells += live[j];
			rate += live[j] * model->rate[j] / 2;
		}
	return cells / rate;
}

/*
 * Solves sum(live * x / (e^x - 1)) = n * empty_rate, where x = n * rate.  The difference of
 * the two sides is convex and falling, so Newton's steps from below never overshoot.
 */
double
most_likely_keys(const GridModel *model, const double live[GRID_LEVELS])
{
	double empty_rate = 0;

	for (unsigned j = 0; j < GRID_LEVELS; j++)
		empty_rate += (model->cells[j] - live[j]) * model->rate[j];
	if (empty_rate <= 0)
		return MOST_KEYS;

	double keys = fmax(first_guess(model, live, empty_rate, false),
					   first_guess(model, live, empty_rate, true));

	for (int round = 0; round < MAX_NEWTON_STEPS && keys > 0; round++)
	{
		double excess = -keys * empty_rate;
		double fall = empty_rate;

		for (unsigned j = 0; j < GRID_LEVELS; j++)
		{
			const double x = keys * model->rate[j];

			if (live[j] == 0 || x > SATURATED)
				continue;

			const double ratio = x / expm1(x);

			excess += live[j] * ratio;
			fall += live[j] * ratio * (ratio + x - 1) / keys;
		}
		keys += excess / fall;
		if (excess / fall < keys * 1e-7)
			break;
	}
	return fmin(keys, MOST_KEYS);
}

double
information_at(const GridModel *model, double keys)
{
	double information = 1 / (MOST_KEYS * MOST_KEYS);

	for (unsigned j = 0; j < GRID_LEVELS; j++)
	{
		const double x = keys * model->rate[j];

		if (x <= SATURATED)
			information +=
				model->cells[j] * model->rate[j] * model->rate[j] / (x < 1e-6 ? x : expm1(x));
	}
	return information;
}

/*
 * A rounded sketch takes the end of a whole bin, so that its estimate does not change with age.
 */
Tick
grid_last_unlisted(const Header *header, Tick oldest)
{
	const int64_t resolution = header->rounding.resolution;

	if (resolution == 0 || oldest == TICK_MIN || oldest >= TICK_MAX - resolution)
		return oldest;
	return bin_start(oldest + resolution, resolution) - 1;
}

/*
 * Only the keys that are not known are estimated, from the cells that the known ones left
 * empty.  The error then grows from nothing as a window outgrows the recent list.
 */
Count
grid_estimate(const Settings *settings, const GridHits *hits, double z)
{
	GridModel model = grid_model(settings);
	double live[GRID_LEVELS];

	for (size_t j = 0; j < GRID_LEVELS; j++)
	{
		model.cells[j] -= (double) hits->by_known[j];
		live[j] = fmax(0, (double) hits->live[j] - (double) hits->by_known[j]);
	}

	/* The model lets the number of hits vary as a Poisson count does.  It does not. */
	const double others = most_likely_keys(&model, live);
	const double some = fmax(others, 1);
	const double variance =
		fmax(0, 1 / information_at(&model, some) - some / model.hits_per_key);
	const double listed = (double) settings->recent + 1;
	Count count = count_around((double) hits->known + others, variance,
							   2 * variance / some + 1 / model.hits_per_key, z);

	/* Raising the estimate all the way to `listed` would bias it where that is the truth. */
	count.estimate = fmax(count.estimate, listed - 1);
	count.low = fmax(count.low, listed);
	count.high = fmax(count.high, listed);
	return count;
}

Count
grid_count(const View *view, Tick since, double z)
{
	GridHits hits = {0};
	StoredGrid stored;

	stored_grid_open(&stored, view);

	const Tick unlisted = grid_last_unlisted(&view->header, timeline_oldest(&stored.recent));

	if (unlisted < TICK_MAX)
		hits.known = timeline_count_since(&stored.recent, unlisted + 1);
	for (size_t j = 0; j < stored.level_count; j++)
	{
		if (reader_left(&stored.levels[j]) == 0)
			continue;

		const Timeline level =
			level_timeline(stored.levels[j], (size_t) view->header.settings.l);

		hits.live[j] = timeline_count_since(&level, since);
		if (hits.known > 0)
			hits.by_known[j] = timeline_count_since(&level, unlisted + 1);
	}
	return grid_estimate(&view->header.settings, &hits, z);
}
