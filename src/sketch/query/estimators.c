#include "sketch/query/estimators.h"

#include "sketch/base/words.h"
#include "sketch/grid/grid.h"
#include "sketch/skyband/skyband.h"
#include "sketch/value/listed.h"

#include <math.h>

/* Flajolet and Martin's correction. */
#define PHI 0.77351

struct Estimator
{
	const char *name;
	const Method *method;
	const Method *other_method; /* or NULL */
	double (*estimate)(const View *view, Tick since);
};

/* For each sub-sketch, a bit for each level that is live.  The caller frees them. */
static uint64_t *
live_bitmaps(const View *view, Tick since)
{
	const size_t width = (size_t) view->header.settings.l;
	uint64_t *const bitmaps = mem_zalloc(width * sizeof(uint64_t));
	StoredGrid stored;

	stored_grid_open(&stored, view);
	for (size_t level = 0; level < stored.level_count; level++)
	{
		if (reader_left(&stored.levels[level]) == 0)
			continue;

		Cells cells = cells_create(width);

		level_merge(&cells, stored.levels[level], width);
		for (size_t i = 0; i < width; i++)
			bitmaps[i] |= (uint64_t) cell_is_live(&cells, i, since) << level;
		cells_free(&cells);
		allow_cancel();
	}
	return bitmaps;
}

/* Zhang et al., Algorithm 2: 2^(the mean first empty level) / phi, times l / zeta for PCSA. */
static double
estimate_fm(const View *view, Tick since)
{
	const Settings *const settings = &view->header.settings;
	const double l = (double) settings->l;
	uint64_t *const bitmaps = live_bitmaps(view, since);
	double sum = 0;

	for (size_t i = 0; i < settings->l; i++)
		sum += trailing_zeros(~bitmaps[i]);
	mem_free(bitmaps);
	return exp2(sum / l) / PHI *
		   (settings->method == &pcsa_method ? l / (double) settings->zeta : 1);
}

/*
 * Bar-Yossef et al., section 3: ln(1 - r) / ln(1 - 1/R), where r is the share of hash
 * functions that send some key to one bin of R = 2^j, which is to level j or above.  They
 * need R >= 2n; the first R with r <= 1 - e^(-1/2) is the least such, and the most accurate.
 */
static double
estimate_bjkst2(const View *view, Tick since)
{
	const size_t l = (size_t) view->header.settings.l;
	uint64_t *const bitmaps = live_bitmaps(view, since);
	size_t with_height[GRID_LEVELS + 1] = {0};

	for (size_t i = 0; i < l; i++)
		with_height[bit_length(bitmaps[i])]++;
	mem_free(bitmaps);

	size_t hit = l - with_height[0] - with_height[1];
	int j = 1;

	while ((double) hit / (double) l > -expm1(-0.5))
		hit -= with_height[++j];
	return log1p(-(double) hit / (double) l) / log1p(-ldexp(1, -j));
}

/* Bar-Yossef et al., section 2: k over the k-th smallest hash. */
static double
kth_smallest(const KeyList *copy, Tick since, uint64_t k, uint64_t kth)
{
	(void) copy, (void) since;
	return (double) k / hash_share(kth);
}

/* Their section 4: r * 2^t, for the least t at which the r hashes under 2^-t fit in k - 1. */
static double
level_sample(const KeyList *copy, Tick since, uint64_t k, uint64_t kth)
{
	const unsigned t = leading_zeros(kth | 1) + 1;
	const Sample sample = keylist_sample(copy, since, (UINT64_C(1) << (64 - t)) - 1);

	(void) k;
	mem_free(sample.hashes);
	return ldexp((double) sample.count, (int) t);
}

static double
estimate_bjkst1(const View *view, Tick since)
{
	return skyband_median(view, since, kth_smallest);
}

static double
estimate_bjkst3(const View *view, Tick since)
{
	return skyband_median(view, since, level_sample);
}

static const Estimator estimators[] = {
	{"fm", &sefm_method, &pcsa_method, estimate_fm},
	{"bjkst1", &skyband_method, NULL, estimate_bjkst1},
	{"bjkst2", &sefm_method, NULL, estimate_bjkst2},
	{"bjkst3", &skyband_method, NULL, estimate_bjkst3},
};

const Estimator *
estimator_by_name(const char *name, size_t length)
{
	const Word word = {.text = name, .length = length};

	for (size_t i = 0; i < sizeof estimators / sizeof estimators[0]; i++)
		if (word_is(word, estimators[i].name))
			return &estimators[i];
	raise_fault(FAULT_PARAMETER, formatted("unknown estimator \"%s\"", word_shown(word)), NULL,
				"The estimators are fm, bjkst1, bjkst2 and bjkst3.");
}

double
window_estimate(Window window, const Estimator *estimator)
{
	size_t keys = 0;

	if (window.view == NULL)
		return 0;

	const Method *const method = window.view->header.settings.method;
	const Method *const other = estimator->other_method;

	if (method != estimator->method && method != other)
		raise_fault(FAULT_UNSUPPORTED,
					formatted("estimator %s cannot read a sketch of method %s", estimator->name,
							  method->name),
					NULL,
					formatted("Build the sketch with method %s%s%s, or use dcsw_count.",
							  estimator->method->name, other != NULL ? " or " : "",
							  other != NULL ? other->name : ""));
	if (view_is_empty(window.view) || list_covers(window.view, window.since, &keys))
		return (double) keys;
	return estimator->estimate(window.view, window.since);
}
