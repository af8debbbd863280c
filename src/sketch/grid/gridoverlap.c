#include "sketch/grid/gridoverlap.h"

#include "sketch/grid/likelihood.h"
#include "sketch/value/listed.h"

#include <math.h>

/* Marks the cells of a window that is part of every union. */
#define IN_EVERY_UNION (1U << MAX_INTERSECTED_GRIDS)

/* The union of some of the windows.  Its index has a bit for each of them. */
typedef struct Subset
{
	double live[GRID_LEVELS];
	double keys;
	double empty[GRID_LEVELS];  /* the chance that a cell is empty */
	double weight[GRID_LEVELS]; /* how far one more live cell moves the estimate */
} Subset;

typedef struct Overlap
{
	double keys;
	double variance;
	double keys_per_cell;                  /* of the union of all */
	double keys_of[MAX_INTERSECTED_GRIDS]; /* each window's own subset */
} Overlap;

/* Sets `bit` in the mark of each cell, level by level, that the window sees as live. */
static void
mark_live_cells(Window window, const Settings *shared, uint16_t *seen_by, unsigned bit)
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
		uint16_t *const row = seen_by + level * shared->l;

		for (size_t i = 0; cells != NULL && i < cells->width; i++)
			row[i] |= (uint16_t) (cell_is_live(cells, i, window.since) ? bit : 0);
	}
	method->destroy(state);
}

static void
count_live_cells(const Window *windows, size_t count, const Window *minus,
				 const Settings *shared, Subset *subsets)
{
	const size_t width = (size_t) shared->l;
	const size_t all = ((size_t) 1 << count) - 1;
	uint16_t *const seen_by = mem_zalloc(GRID_LEVELS * width * sizeof(uint16_t));

	for (size_t i = 0; i < count; i++)
		mark_live_cells(windows[i], shared, seen_by, 1U << i);
	if (minus != NULL)
		mark_live_cells(*minus, shared, seen_by, IN_EVERY_UNION);
	for (unsigned level = 0; level < GRID_LEVELS; level++)
	{
		uint32_t cells_seen_by[IN_EVERY_UNION + 1] = {0};
		const uint16_t *const row = seen_by + level * width;

		for (size_t i = 0; i < width; i++)
			if (row[i] != 0)
				cells_seen_by[smaller(row[i], IN_EVERY_UNION)]++;
		for (size_t s = 0; s <= all; s++)
			subsets[s].live[level] = cells_seen_by[IN_EVERY_UNION];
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

/*
 * Inclusion and exclusion.  With `minus` in every union, and alone as the empty subset, the
 * same sum gives the keys that all windows share outside it.
 */
static Overlap
overlap_of(const Window *windows, size_t count, const Window *minus, bool wants_variance)
{
	Settings shared = shared_settings(windows, count);

	if (minus != NULL)
		shared = settings_shared("compare", &shared, &minus->view->header.settings);

	const GridModel model = grid_model(&shared);
	const size_t first = minus != NULL ? 0 : 1;
	const size_t all = ((size_t) 1 << count) - 1;
	Subset *const subsets = mem_zalloc((all + 1) * sizeof(Subset));
	Overlap overlap = {0};

	count_live_cells(windows, count, minus, &shared, subsets);
	for (size_t s = first; s <= all; s++)
	{
		estimate_subset(&model, &subsets[s]);
		overlap.keys += sign_of(s) * subsets[s].keys;
	}
	for (size_t s = first; wants_variance && s <= all; s++)
	{
		for (size_t t = first; t <= all; t++)
			overlap.variance += sign_of(s) * sign_of(t) *
								covariance(&model, &subsets[s], &subsets[t], &subsets[s | t]);
		allow_cancel();
	}
	for (size_t i = 0; i < count; i++)
		overlap.keys_of[i] = subsets[(size_t) 1 << i].keys;
	overlap.variance = fmax(0, overlap.variance);
	overlap.keys_per_cell = keys_per_cell(&model, &subsets[all]);
	mem_free(subsets);
	return overlap;
}

/*
 * How many more keys there may be of a kind that shows only by changing a cell of the union.
 * This is a score bound, as for a Poisson count, which stays honest when no cell differs at
 * all.
 */
static double
hidden_keys(const Overlap *overlap, double z)
{
	const double slack = z * overlap->keys_per_cell / 2;

	return z * (slack + sqrt(overlap->variance + slack * slack));
}

/* A key that changes no cell passes for shared. */
Count
grid_intersection(const Window *windows, size_t count, size_t smallest, Count base, double z)
{
	const Overlap overlap = overlap_of(windows, count, NULL, z > 0);
	const double estimate = overlap.keys / overlap.keys_of[smallest] * base.estimate;

	return (Count){.estimate = estimate,
				   .low = fmin(estimate, base.estimate) - hidden_keys(&overlap, z),
				   .high = fmax(estimate, 0) + z * sqrt(overlap.variance)};
}

/* A key that changes no cell passes for one of `minus`.  The half key is for rounding. */
Count
grid_difference(const Window *windows, size_t count, Window minus, double z)
{
	const Overlap overlap = overlap_of(windows, count, &minus, z > 0);

	return (Count){.estimate = overlap.keys,
				   .low = overlap.keys - z * sqrt(overlap.variance) - 0.5,
				   .high = fmax(overlap.keys, 0) + hidden_keys(&overlap, z)};
}
