#include "sketch/grid/gridoverlap.h"

#include "sketch/grid/likelihood.h"
#include "sketch/value/listed.h"

#include <math.h>

/* The union of some of the windows.  Its index has a bit for each of them. */
typedef struct Subset
{
	double live[GRID_LEVELS];
	double keys;
	double empty[GRID_LEVELS];  /* the chance that a cell is empty */
	double weight[GRID_LEVELS]; /* how far one more live cell moves the estimate */
} Subset;

/* Sets `bit` in the byte of each cell, level by level, that the window sees as live. */
static void
mark_live_cells(Window window, const Settings *shared, uint8_t *seen_by, uint8_t bit)
{
	const Method *const method = shared->method;
	void *const state = method->create(shared);
	View view = *window.view;

	reader_load(&view.payload);
	listed_absorb(state, &view);

	Grid *const grid = method->grid(state);

	for (unsigned level = 0; level < GRID_LEVELS; level++)
	{
		const Cells *const cells = grid_cells_if_any(grid, level);
		uint8_t *const row = seen_by + level * shared->l;

		for (size_t i = 0; cells != NULL && i < cells->width; i++)
			row[i] |= (uint8_t) (cell_is_live(cells, i, window.since) ? bit : 0);
	}
	method->destroy(state);
}

static void
count_live_cells(const Window *windows, size_t count, const Settings *shared, Subset *subsets)
{
	const size_t width = (size_t) shared->l;
	const size_t all = ((size_t) 1 << count) - 1;
	uint8_t *const seen_by = mem_zalloc(GRID_LEVELS * width);

	for (size_t i = 0; i < count; i++)
		mark_live_cells(windows[i], shared, seen_by, (uint8_t) (1U << i));
	for (unsigned level = 0; level < GRID_LEVELS; level++)
	{
		uint32_t cells_seen_by[1 << MAX_INTERSECTED_GRIDS] = {0};
		const uint8_t *const row = seen_by + level * width;

		for (size_t i = 0; i < width; i++)
			if (row[i] != 0)
				cells_seen_by[row[i]]++;
		for (size_t seers = 1; seers <= all; seers++)
			for (size_t s = 1; cells_seen_by[seers] > 0 && s <= all; s++)
				if (s & seers)
					subsets[s].live[level] += cells_seen_by[seers];
	}
	mem_free(seen_by);
}

static void
estimate_subset(const GridModel *model, Subset *subset)
{
	subset->keys = fmax(1, most_likely_keys(model, subset->live));

	const double information = information_at(model, subset->keys);

	for (unsigned j = 0; j < GRID_LEVELS; j++)
	{
		const double x = subset->keys * model->rate[j];

		subset->empty[j] = exp(-x);
		subset->weight[j] = model->rate[j] / -expm1(-x) / information;
	}
}

/* Of the estimates for two subsets, to first order, less what grid_count() takes off. */
static double
covariance(const GridModel *model, const Subset *a, const Subset *b, const Subset *both)
{
	const double common = fmax(0, a->keys + b->keys - both->keys);
	double sum = -common / model->hits_per_key;

	for (unsigned j = 0; j < GRID_LEVELS; j++)
		sum += model->cells[j] * a->weight[j] * b->weight[j] * both->empty[j] *
			   -expm1(-common * model->rate[j]);
	return sum;
}

static double
sign_of(size_t subset)
{
	return __builtin_popcountll(subset) % 2 == 1 ? 1 : -1;
}

/* How many keys it takes, on average, to make one more cell of a union live. */
static double
keys_per_cell(const GridModel *model, const Subset *subset)
{
	double cells_per_key = 0x1p-63;

	for (unsigned j = 0; j < GRID_LEVELS; j++)
		cells_per_key += model->cells[j] * subset->empty[j] * model->rate[j];
	return 1 / cells_per_key;
}

static Settings
shared_settings(const Window *windows, size_t count)
{
	Settings shared = windows[0].view->header.settings;

	if (count > MAX_INTERSECTED_GRIDS)
		raise_fault(FAULT_LIMIT,
					formatted("cannot intersect more than %d %s sketches",
							  MAX_INTERSECTED_GRIDS, shared.method->name),
					NULL, "Use the method skyband, which intersects any number.");
	for (size_t i = 1; i < count; i++)
		shared = settings_shared("compare", &shared, &windows[i].view->header.settings);
	return shared;
}

Count
grid_intersection(const Window *windows, size_t count, size_t smallest, Count base, double z)
{
	const Settings shared = shared_settings(windows, count);
	const GridModel model = grid_model(&shared);
	const size_t all = ((size_t) 1 << count) - 1;
	Subset *const subsets = mem_zalloc((all + 1) * sizeof(Subset));
	double keys = 0;
	double variance = 0;

	count_live_cells(windows, count, &shared, subsets);
	for (size_t s = 1; s <= all; s++)
	{
		estimate_subset(&model, &subsets[s]);
		keys += sign_of(s) * subsets[s].keys;
	}
	for (size_t s = 1; z > 0 && s <= all; s++)
	{
		for (size_t t = 1; t <= all; t++)
			variance += sign_of(s) * sign_of(t) *
						covariance(&model, &subsets[s], &subsets[t], &subsets[s | t]);
		allow_cancel();
	}

	/*
	 * A key that changes no cell of the union passes for shared.  So the lower bound is a
	 * score bound, as for a Poisson count, which stays honest when no cell differs at all.
	 */
	const double estimate = keys / subsets[(size_t) 1 << smallest].keys * base.estimate;
	const double slack = z * keys_per_cell(&model, &subsets[all]) / 2;
	const double below = z * (slack + sqrt(fmax(0, variance) + slack * slack));
	const double above = z * sqrt(fmax(0, variance));

	mem_free(subsets);
	return (Count){.estimate = estimate,
				   .low = fmin(estimate, base.estimate) - below,
				   .high = fmax(estimate, 0) + above};
}
