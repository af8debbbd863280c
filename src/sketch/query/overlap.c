/*
 * An intersection is the smallest window's count times the share of it that the others
 * hold too.  So it is never above an input, and a window's overlap with itself is its count.
 */
#include "sketch/query/overlap.h"

#include "sketch/grid/gridoverlap.h"
#include "sketch/value/listed.h"

#include <math.h>

#define FEW_HITS 3

typedef struct Share
{
	double estimate;
	double low;
	double high;
} Share;

/* Windows to intersect, and which of them has the fewest keys. */
typedef struct CountedWindows
{
	const Window *items;
	size_t count;
	size_t smallest;
	Count base; /* the count of the smallest window */
	bool are_exact;
} CountedWindows;

/* The result of looking up one sample's hashes in the samples of other windows. */
typedef struct SampleOverlap
{
	Sample shared;    /* the hashes that all have; the caller frees them */
	size_t tried;     /* how many were small enough for all to have sampled */
	bool is_complete; /* every key of the window was tried */
} SampleOverlap;

static bool
is_exactly_zero(Count keys)
{
	return keys.exact && keys.estimate == 0;
}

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
	const Header *first = NULL; /* the first sketch, or the first that has a clock */

	for (size_t i = 0; i < count; i++)
	{
		if (windows[i].view == NULL)
			continue;
		if (first != NULL)
			check_comparable(first, &windows[i].view->header);
		if (first == NULL || first->clock == CLOCK_UNSET)
			first = &windows[i].view->header;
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

/*
 * Wilson's interval is too narrow beside a count of one to three, be it of hits or of misses.
 * A Poisson count's bound takes over there (Brown, Cai and DasGupta).
 */
static Share
share_of_rare(double hits, double tries, double population, double z)
{
	const double misses = tries - hits;
	Share share = share_of_sample(hits, tries, population, z);

	if (hits > 0 && hits <= FEW_HITS)
		share.low = fmin(share.low, gamma_quantile(hits, hits, -z) / tries);
	if (misses > 0 && misses <= FEW_HITS)
		share.high = fmax(share.high, 1 - gamma_quantile(misses, misses, -z) / tries);
	return share;
}

/* The share and the count are independent, so their errors add as squares. */
static Count
share_of_count(Share share, Count base, double hits)
{
	const double estimate = share.estimate * base.estimate;
	const double below = hypot((share.estimate - share.low) * base.estimate,
							   share.estimate * (base.estimate - base.low));
	const double above = hypot((share.high - share.estimate) * base.estimate,
							   share.estimate * (base.high - base.estimate));

	return (Count){
		.estimate = estimate, .low = fmax(hits, estimate - below), .high = estimate + above};
}

/* Compares the samples under the lowest of their limits, as theta sketches do. */
static SampleOverlap
overlap_of_sample(const Sample *own, const Window *others, size_t count, size_t skipped)
{
	SampleOverlap overlap = {.shared = *own};

	overlap.shared.hashes = memcpy(mem_alloc(own->count * sizeof(uint64_t)), own->hashes,
								   own->count * sizeof(uint64_t));
	for (size_t i = 0; i < count; i++)
		if (i != skipped)
		{
			const Sample other = sample_of(others[i]);

			intersect(&overlap.shared, &other);
			mem_free(other.hashes);
			allow_cancel();
		}
	while (overlap.tried < own->count && own->hashes[overlap.tried] <= overlap.shared.limit)
		overlap.tried++;
	overlap.is_complete = own->limit == UINT64_MAX && overlap.tried == own->count;
	return overlap;
}

static SampleOverlap
overlap_of_smallest(const CountedWindows *all)
{
	const Sample own = sample_of(all->items[all->smallest]);
	SampleOverlap overlap = overlap_of_sample(&own, all->items, all->count, all->smallest);

	mem_free(own.hashes);
	if (overlap.is_complete)
		overlap.shared.limit = UINT64_MAX;
	return overlap;
}

static Count
count_of_overlap(const SampleOverlap *overlap, Count base, double z)
{
	const double hits = (double) overlap->shared.count;

	if (overlap->is_complete)
		return count_exactly(hits);
	return share_of_count(share_of_sample(hits, (double) overlap->tried, base.estimate, z),
						  base, hits);
}

static CountedWindows
count_windows(const Window *windows, size_t count, double z)
{
	CountedWindows all = {
		.items = windows, .count = count, .base = count_exactly(INFINITY), .are_exact = true};

	for (size_t i = 0; i < count; i++)
	{
		const Count keys = window_count_as_stored(windows[i], z);

		all.are_exact &= keys.exact;
		if (keys.estimate < all.base.estimate || is_exactly_zero(keys))
		{
			all.base = keys;
			all.smallest = i;
		}
		if (is_exactly_zero(keys))
			break;
		allow_cancel();
	}
	return all;
}

static bool
keeps_sample(Window window)
{
	return window.view->header.settings.method->sample != NULL;
}

static Count
capped_at(Count count, Count base)
{
	count.estimate = fmin(count.estimate, base.estimate);
	count.high = fmin(count.high, base.high);
	return count_rounded(count);
}

static Count
intersection_of(const CountedWindows *all, double z)
{
	if (all->count == 1 || is_exactly_zero(all->base))
		return all->base;
	if (!all->are_exact && !keeps_sample(all->items[0]))
		return capped_at(grid_intersection(all->items, all->count, all->smallest, all->base, z),
						 all->base);

	const SampleOverlap overlap = overlap_of_smallest(all);

	mem_free(overlap.shared.hashes);
	return capped_at(count_of_overlap(&overlap, all->base, z), all->base);
}

Count
windows_intersection_as_stored(const Window *windows, size_t count, double z)
{
	windows_check_comparable(windows, count);

	const CountedWindows all = count_windows(windows, count, z);

	return intersection_of(&all, z);
}

/* Applies window_narrow() or window_wide() to each.  The caller frees the result. */
static Window *
windows_moved(const Window *windows, size_t count, Window (*move)(Window))
{
	Window *const moved = mem_alloc(count * sizeof(Window));

	for (size_t i = 0; i < count; i++)
		moved[i] = move(windows[i]);
	return moved;
}

static bool
any_starts_in_bin(const Window *windows, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (window_starts_in_bin(windows[i]))
			return true;
	return false;
}

Count
windows_intersection(const Window *windows, size_t count, double z)
{
	Window *const narrow = windows_moved(windows, count, window_narrow);
	Window *const wide = windows_moved(windows, count, window_wide);
	Count shared = windows_intersection_as_stored(narrow, count, z);

	if (any_starts_in_bin(windows, count))
		shared = count_between(shared, windows_intersection_as_stored(wide, count, z));
	mem_free(narrow);
	mem_free(wide);
	return shared;
}

/* The keys that all share, times the part of their sample that `minus` lacks. */
static Count
sampled_difference(const CountedWindows *all, Window minus, double z)
{
	const SampleOverlap inside = overlap_of_smallest(all);
	const SampleOverlap removed = overlap_of_sample(&inside.shared, &minus, 1, SIZE_MAX);
	const Count base = all->count == 1
						   ? all->base
						   : capped_at(count_of_overlap(&inside, all->base, z), all->base);
	const double tries = (double) removed.tried;
	const double hits = tries - (double) removed.shared.count;

	mem_free(inside.shared.hashes);
	mem_free(removed.shared.hashes);
	if (removed.is_complete)
		return count_exactly(hits);
	if (tries == 0)
		return (Count){.estimate = base.estimate, .low = 0, .high = base.high};

	const Share share = share_of_rare(hits, tries, base.estimate, z);
	Count left = share_of_count(share, base, hits);

	left.high = fmin(left.high, base.high - (tries - hits));
	return capped_at(left, base);
}

static Count
difference_as_stored(const Window *windows, size_t count, Window minus, double z)
{
	const CountedWindows all = count_windows(windows, count, z);
	const Count removed = window_count_as_stored(minus, z);

	if (is_exactly_zero(all.base) || is_exactly_zero(removed))
		return intersection_of(&all, z);
	if ((all.are_exact && removed.exact) || keeps_sample(minus))
		return sampled_difference(&all, minus, z);

	/*
	 * An estimated intersection of grids is often less precise than the difference, so only an
	 * exact one is used as a cap.
	 */
	const Count base = all.are_exact ? intersection_of(&all, z) : all.base;

	if (is_exactly_zero(base))
		return base;

	Count left = grid_difference(windows, count, minus, z);

	/*
	 * The estimate for a small set that lies outside `minus` can exceed the set's own count.
	 * It is capped below, so the low bound moves down with it.
	 */
	left.low -= fmax(0, left.estimate - base.estimate);
	return capped_at(left, base);
}

/*
 * Estimates a difference by subtraction, so that it and the intersection add up to the count.
 */
static double
keys_less_shared(Window a, Window minus)
{
	const Window pair[] = {window_narrow(a), window_narrow(minus)};

	return window_keys(a) - windows_intersection_as_stored(pair, 2, 0).estimate;
}

Count
windows_difference(const Window *windows, size_t count, double z)
{
	const size_t kept = count - 1;

	windows_check_comparable(windows, count);

	Window *const narrow = windows_moved(windows, count, window_narrow);
	Window *const wide = windows_moved(windows, count, window_wide);
	Count left = difference_as_stored(narrow, kept, narrow[kept], z);

	if (kept == 1 && !left.exact)
		left.estimate = keys_less_shared(windows[0], windows[1]);
	if (any_starts_in_bin(windows, count))
	{
		const double estimate = left.estimate;

		left = count_between(difference_as_stored(narrow, kept, wide[kept], z),
							 difference_as_stored(wide, kept, narrow[kept], z));
		left.estimate = left.exact ? left.estimate : estimate;
	}
	mem_free(narrow);
	mem_free(wide);
	return count_rounded(left);
}

double
windows_joined_keys(Window a, Window b)
{
	const Window pair[] = {window_narrow(a), window_narrow(b)};
	const CountedWindows all = count_windows(pair, 2, 0);
	const Count shared = intersection_of(&all, 0);

	if (shared.estimate > 0 || shared.exact || !keeps_sample(a))
		return shared.estimate;

	const SampleOverlap overlap = overlap_of_smallest(&all);

	mem_free(overlap.shared.hashes);
	return all.base.estimate * share_joined(0, (double) overlap.tried);
}
