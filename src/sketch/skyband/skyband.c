/*
 * The k-skyband method (Zhang et al., section 4): `l` skybands under independent hashes.
 *
 *	payload:  a key list for each copy
 *
 * The first copy uses the key's own hash, and also keeps the newest `recent` + 1 keys.  The
 * others are there only if the first does not hold every key.
 */
#include "sketch/skyband/skyband.h"

#include "sketch/skyband/sieve.h"
#include "sketch/value/listed.h"

#include <inttypes.h>
#include <math.h>

#define MAX_COPIES 64

typedef struct Skyband
{
	Settings settings;
	Sieve *sieves; /* one for each copy, once a stored sketch is merged */
	Band copies[];
} Skyband;

static void
skyband_check(const Settings *settings)
{
	settings_check_range(settings, SETTING_K, 2, MAX_SKETCH_WIDTH);
	settings_check_range(settings, SETTING_L, 1, MAX_COPIES);
	if (settings->k * settings->l > MAX_SKETCH_WIDTH)
		raise_fault(FAULT_PARAMETER,
					formatted("k times l must be at most %d, not %" PRIu64, MAX_SKETCH_WIDTH,
							  settings->k * settings->l),
					NULL, "Use fewer copies or a larger epsilon.");
}

static size_t
skyband_exact_keys(const Settings *settings)
{
	return (size_t) (settings->recent >= settings->k ? settings->recent : settings->k - 1);
}

static void *
skyband_create(const Settings *settings)
{
	Skyband *const skyband = mem_zalloc(sizeof(Skyband) + (size_t) settings->l * sizeof(Band));

	skyband->settings = *settings;
	for (uint64_t copy = 0; copy < settings->l; copy++)
		skyband->copies[copy].k = (size_t) settings->k;
	skyband->copies[0].newest = (size_t) settings->recent + 1;
	return skyband;
}

static void
skyband_destroy(void *state)
{
	Skyband *const skyband = state;

	for (uint64_t copy = 0; copy < skyband->settings.l; copy++)
		band_release(&skyband->copies[copy]);
	mem_free(skyband->sieves);
	mem_free(skyband);
}

static void
skyband_add_entries(void *state, const Entry *entries, size_t count)
{
	Skyband *const skyband = state;

	for (uint64_t copy = 0; copy < skyband->settings.l; copy++)
	{
		band_add(&skyband->copies[copy], entries, count, copy);
		allow_cancel();
	}
}

static void
skyband_absorb_newest_first(void *state, const View *view, const Tick *next)
{
	Skyband *const skyband = state;
	Reader in = view->payload;

	if (skyband->sieves == NULL)
		skyband->sieves = mem_zalloc((size_t) skyband->settings.l * sizeof(Sieve));
	for (uint64_t copy = 0; copy < skyband->settings.l; copy++)
	{
		const KeyList list = keylist_open(&in);

		sieve_into_band(&skyband->sieves[copy], &skyband->copies[copy], &list, next);
		allow_cancel();
	}
}

static void
skyband_absorb(void *state, const View *view)
{
	skyband_absorb_newest_first(state, view, NULL);
}

static void
skyband_round(void *state, Bins bins)
{
	Skyband *const skyband = state;

	for (uint64_t copy = 0; copy < skyband->settings.l; copy++)
		band_round(&skyband->copies[copy], bins);
}

static void
skyband_encode(void *state, const Header *header, Writer *out)
{
	Skyband *const skyband = state;

	for (uint64_t copy = 0; copy < skyband->settings.l; copy++)
	{
		Entries entries = band_entries(&skyband->copies[copy], header_cutoff(header));
		const bool is_all = copy == 0 && list_is_whole(&skyband->settings, entries.count);

		if (copy == 0)
			listed_write(out, header, &entries, (size_t) skyband->settings.k);
		else
			keylist_write(out, entries.items, entries.count);
		entries_free(&entries);
		if (is_all)
			return;
	}
}

/*
 * Theorem 5.  Each entry after the first k of the sweep pushes out the largest hash so far,
 * and no later entry has a larger one.  So a window of m entries has pushed out the m - k
 * largest hashes of the whole skyband, and the next is its k-th smallest.
 */
static uint64_t
kth_hash(const KeyList *copy, Tick since, uint64_t k)
{
	const size_t entries = timeline_count_since(&copy->times, since);

	if (entries < k)
		damaged("The copies of a skyband disagree.");
	return series_at(&copy->hashes, copy->times.count - 1 - (entries - (size_t) k));
}

double
skyband_median(const View *view, Tick since, CopyEstimator estimator)
{
	const Settings *const settings = &view->header.settings;
	const size_t copies = (size_t) settings->l;
	double sorted[MAX_COPIES] = {0};
	Reader in = view->payload;

	for (size_t i = 0; i < copies; i++)
	{
		const KeyList copy = keylist_open(&in);
		const double answer =
			estimator(&copy, since, settings->k, kth_hash(&copy, since, settings->k));
		size_t at = i;

		for (; at > 0 && sorted[at - 1] > answer; at--)
			sorted[at] = sorted[at - 1];
		sorted[at] = answer;
	}
	return (sorted[(copies - 1) / 2] + sorted[copies / 2]) / 2;
}

static double
kth_share(const KeyList *copy, Tick since, uint64_t k, uint64_t kth)
{
	(void) copy, (void) since, (void) k;
	return hash_share(kth);
}

/* Stand-ins are in no other copy, but the keys that they stand for have filled each. */
static void
skyband_verify(const View *view)
{
	Tick edge = TICK_MIN;

	listed_verify(view);
	if (list_has_stand_ins(view, &edge))
		skyband_median(view, edge, kth_share);
}

/* The standard error of the median of `copies` normal values, over that of one. */
static double
median_error(uint64_t copies)
{
	const double pi = 3.14159265358979323846;

	return sqrt(pi / (2 * (double) copies + (copies % 2 == 1 ? pi - 2 : 2 * pi - 4)));
}

static Count
skyband_count(const View *view, Tick since, double z)
{
	const Settings *const settings = &view->header.settings;
	const double least = (double) skyband_exact_keys(settings) + 1;
	Count count = count_from_kth_share(settings->k, skyband_median(view, since, kth_share),
									   median_error(settings->l), z);

	count.estimate = fmax(count.estimate, least);
	count.low = fmax(count.low, least);
	return count;
}

static Sample
skyband_sample(const View *view, Tick since)
{
	const KeyList list = keylist_of(view);
	size_t keys = 0;

	if (list_covers(view, since, &keys))
		return keylist_sample(&list, since, UINT64_MAX);
	return keylist_sample(&list, since, kth_hash(&list, since, view->header.settings.k) - 1);
}

const Method skyband_method = {
	.name = "skyband",
	.id = 3,
	.defaults = {.method = &skyband_method, COMMON_DEFAULTS, .l = 1, .k = 9604},
	.accepts = COMMON_SETTINGS | SETTING_BIT(SETTING_L) | SETTING_BIT(SETTING_K),
	.sized_by = SETTING_K,
	.error_constant = 1,
	.check = skyband_check,
	.create = skyband_create,
	.destroy = skyband_destroy,
	.add_entries = skyband_add_entries,
	.exact_keys = skyband_exact_keys,
	.absorb = skyband_absorb,
	.absorb_newest_first = skyband_absorb_newest_first,
	.round = skyband_round,
	.encode = skyband_encode,
	.verify = skyband_verify,
	.newest = listed_newest,
	.newest_before = listed_newest_before,
	.oldest = listed_oldest,
	.count = skyband_count,
	.sample = skyband_sample,
};
