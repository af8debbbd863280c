/*
 * Every estimate here is the smallest window's count times the share of it that the others
 * hold too.  So it is never above an input, and a window's overlap with itself is its count.
 */
#include "sketch/query/overlap.h"

#include "sketch/grid/gridoverlap.h"
#include "sketch/value/listed.h"

#include <math.h>

typedef struct Share
{
	double estimate;
	double low;
	double high;
} Share;

static void
check_comparable(const Header *a, const Header *b)
{
	/* Samples of the same hashes can be compared, whichever method kept them. */
	if (a->settings.method->sample == NULL || b->settings.method->sample == NULL)
		settings_shared("compare", &a->settings, &b->settings);
	else if (a->settings.seed != b->settings.seed)
		settings_mismatch("compare", "seeds", &a->settings, &b->settings);
	clock_shared("compare", a, b);
}

void
windows_check_comparable(const Window *windows, size_t count)
{
	const Header *model = NULL; /* the first sketch, or the first that has a clock */

	for (size_t i = 0; i < count; i++)
	{
		if (windows[i].view == NULL)
			continue;
		if (model != NULL)
			check_comparable(model, &windows[i].view->header);
		if (model == NULL || model->clock == CLOCK_UNSET)
			model = &windows[i].view->header;
	}
}

/* A grid has a sample only where its recent list covers the window. */
static Sample
sample_of(Window window)
{
	const Method *const method = window.view->header.settings.method;

	if (method->sample != NULL)
		return method->sample(window.view, window.since);

	const KeyList list = keylist_of(window.view);

	return keylist_sample(&list, window.since, UINT64_MAX);
}

/* Keeps in `shared` the hashes that are in `other` too. */
static void
intersect(Sample *shared, const Sample *other)
{
	size_t kept = 0;

	for (size_t i = 0, j = 0; i < shared->count && j < other->count;)
	{
		const uint64_t mine = shared->hashes[i];
		const uint64_t theirs = other->hashes[j];

		shared->hashes[kept] = mine;
		kept += mine == theirs;
		i += mine <= theirs;
		j += theirs <= mine;
		allow_cancel_at(i + j);
	}
	shared->count = kept;
	shared->limit = other->limit < shared->limit ? other->limit : shared->limit;
}

/* Wilson's interval for `hits` in `tries`, drawn without replacement from `population`. */
static Share
share_of_sample(double hits, double tries, double population, double z)
{
	if (tries == 0)
		return (Share){.estimate = 0, .low = 0, .high = 1};

	const double share = hits / tries;
	const double zz = z * z * fmax(0, population - tries) / fmax(1, population - 1) / tries;
	const double centre = (share + zz / 2) / (1 + zz);
	const double spread = sqrt(zz * share * (1 - share) + zz * zz / 4) / (1 + zz);

	return (Share){.estimate = share, .low = centre - spread, .high = centre + spread};
}

/* Compares the samples under the lowest of their limits, as theta sketches do. */
static Count
sampled_intersection(const Window *windows, size_t count, size_t smallest, Count base, double z)
{
	const Sample own = sample_of(windows[smallest]);
	Sample shared = own;
	size_t tried = 0;

	shared.hashes = memcpy(mem_alloc(own.count * sizeof(uint64_t)), own.hashes,
						   own.count * sizeof(uint64_t));
	for (size_t i = 0; i < count; i++)
		if (i != smallest)
		{
			const Sample other = sample_of(windows[i]);

			intersect(&shared, &other);
			mem_free(other.hashes);
			allow_cancel();
		}
	while (tried < own.count && own.hashes[tried] <= shared.limit)
		tried++;
	mem_free(shared.hashes);
	mem_free(own.hashes);

	const double hits = (double) shared.count;

	if (own.limit == UINT64_MAX && tried == own.count)
		return count_exactly(hits);

	/* The share and the count are independent, so their errors add as squares. */
	const Share share = share_of_sample(hits, (double) tried, base.estimate, z);
	const double estimate = share.estimate * base.estimate;
	const double below = hypot((share.estimate - share.low) * base.estimate,
							   share.estimate * (base.estimate - base.low));
	const double above = hypot((share.high - share.estimate) * base.estimate,
							   share.estimate * (base.high - base.estimate));

	return (Count){
		.estimate = estimate, .low = fmax(hits, estimate - below), .high = estimate + above};
}

Count
windows_intersection_as_stored(const Window *windows, size_t count, double z)
{
	Count base = count_exactly(INFINITY);
	size_t smallest = 0;
	bool all_exact = true;

	windows_check_comparable(windows, count);
	for (size_t i = 0; i < count; i++)
	{
		const Count keys = window_count_as_stored(windows[i], z);

		if (keys.exact && keys.estimate == 0)
			return keys;
		all_exact &= keys.exact;
		if (keys.estimate < base.estimate)
		{
			base = keys;
			smallest = i;
		}
		allow_cancel();
	}

	Count shared = all_exact || windows[0].view->header.settings.method->sample != NULL
					   ? sampled_intersection(windows, count, smallest, base, z)
					   : grid_intersection(windows, count, smallest, base, z);

	shared.estimate = fmin(shared.estimate, base.estimate);
	shared.high = fmin(shared.high, base.high);
	return count_rounded(shared);
}

Count
windows_intersection(const Window *windows, size_t count, double z)
{
	Window *const stored = mem_alloc(count * sizeof(Window));
	bool starts_in_bin = false;

	for (size_t i = 0; i < count; i++)
	{
		stored[i] = window_narrow(windows[i]);
		starts_in_bin |= window_starts_in_bin(windows[i]);
	}

	Count shared = windows_intersection_as_stored(stored, count, z);

	if (starts_in_bin)
	{
		for (size_t i = 0; i < count; i++)
			stored[i] = window_wide(windows[i]);
		shared = count_between(shared, windows_intersection_as_stored(stored, count, z));
	}
	mem_free(stored);
	return shared;
}
