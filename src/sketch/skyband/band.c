#include "sketch/skyband/band.h"

#include "sketch/base/key.h"
#include "sketch/codec/timeline.h"

/* Pruning takes time in proportion to the band, so it waits for several times as many rows. */
#define WAITING_PER_KEPT 5
#define LEAST_WAITING 4096
#define MOST_WAITING 524288

/* The skyband of n keys has about k * (1 + ln(n / k)) entries. */
#define SKYBAND_PER_K 10

void
band_release(Band *band)
{
	for (unsigned c = 0; c < BAND_CLASSES; c++)
		entries_free(&band->classes[c]);
}

static void
prune(Band *band)
{
	const size_t depth = band_depth(band);
	Entries latest = {0}; /* the `depth` latest keys of the classes above */
	Tick threshold = TICK_MIN;

	band->kept = band->added = 0;
	band->limited_classes = 0;
	for (unsigned c = BAND_CLASSES; c-- > 0;)
	{
		Entries *const class = &band->classes[c];

		band->thresholds[c] = threshold;
		if (c < band->limited_classes && threshold == TICK_MAX)
			class->count = 0;
		else if (c < band->limited_classes)
			entries_keep_since(class, threshold + 1);
		entries_keep_latest(class);
		band->kept += class->count;
		entries_append(&latest, class->items, class->count);
		if (c == 0 || class->count == 0 || latest.count < depth)
			continue;
		entries_select(latest.items, latest.count, depth - 1);
		latest.count = depth;
		threshold = latest.items[depth - 1].tick;
		if (band->limited_classes == 0)
			band->limited_classes = c;
	}
	entries_free(&latest);
}

/* A band that is no larger than a stored skyband may be one, with nothing to prune. */
static bool
is_large(const Band *band)
{
	const size_t count = band->kept + band->added;

	return count >= LEAST_WAITING && (count > SKYBAND_PER_K * band->k || count > MOST_WAITING);
}

static bool
pruning_is_due(const Band *band)
{
	return is_large(band) && band->added >= LEAST_WAITING &&
		   (band->added >= WAITING_PER_KEPT * band->kept ||
			(band->added >= MOST_WAITING && band->added >= band->kept));
}

void
band_add(Band *band, const Entry *entries, size_t count, uint64_t copy)
{
	const unsigned limited_classes = band->limited_classes;
	size_t added = 0;

	for (size_t i = 0; i < count; i++)
	{
		const Entry entry = {.hash = hash_nth(entries[i].hash, copy), .tick = entries[i].tick};
		const unsigned c = leading_zeros(entry.hash);
		Entries *const class = &band->classes[c];

		if (entry.tick <= band->thresholds[c] && c < limited_classes)
			continue;
		if (__builtin_expect(class->count == class->capacity, 0))
			entries_reserve(class, 16);
		class->items[class->count++] = entry;
		added++;
	}
	band->added += added;
	if (pruning_is_due(band))
		prune(band);
}

void
band_drop(Band *band, uint64_t hash, Tick tick)
{
	size_t dropped = 0;

	for (unsigned c = 0; c <= leading_zeros(hash); c++)
	{
		Entry *const items = band->classes[c].items;
		const size_t count = band->classes[c].count;
		size_t kept = 0;

		for (size_t i = 0; i < count; i++)
		{
			const Entry entry = items[i];

			items[kept] = entry;
			kept += (entry.hash <= hash) | (entry.tick > tick);
		}
		band->classes[c].count = kept;
		dropped += count - kept;
		allow_cancel();
	}

	const size_t of_added = dropped < band->added ? dropped : band->added;

	band->added -= of_added;
	band->kept -= dropped - of_added;
}

void
band_round(Band *band, Bins bins)
{
	for (unsigned c = 0; c < BAND_CLASSES; c++)
	{
		bins_round_entries(bins, &band->classes[c]);
		band->thresholds[c] = bins_round(bins, band->thresholds[c]);
	}
}

/* Leaves the least age of each hash in a sorted array, and returns how many that is. */
static size_t
drop_repeats(SortItem *items, size_t count)
{
	size_t kept = count > 0;

	for (size_t i = 1; i < count; i++)
		if (items[i].key != items[kept - 1].key)
			items[kept++] = items[i];
		else if (items[i].value < items[kept - 1].value)
			items[kept - 1] = items[i];
	return kept;
}

/* The candidates from `horizon` on, by ascending hash, each with its age. */
static SortItem *
candidates_by_hash(const Band *band, Tick horizon, size_t *count)
{
	SortItem *const items = mem_alloc((band->kept + band->added) * sizeof(SortItem));
	size_t end = 0;

	for (unsigned c = BAND_CLASSES; c-- > 0;)
	{
		const Entries *const class = &band->classes[c];
		const size_t start = end;

		for (size_t i = 0; i < class->count; i++)
			if (class->items[i].tick >= horizon)
				items[end++] = (SortItem){.key = class->items[i].hash,
										  .value = tick_to_age(class->items[i].tick)};
		sort_items(items + start, end - start);
	}
	*count = drop_repeats(items, end);
	return items;
}

/*
 * Sweeps from newest to oldest, and marks by rank of hash the entries that are among the k
 * smallest so far.  The k-th smallest only moves down, so a cursor does the work of a heap.
 */
static void
mark_survivors(const Band *band, const SortItem *by_hash, size_t count, bool *stays)
{
	SortItem *const sweep = mem_alloc(count * sizeof(SortItem));
	const size_t head = band_depth(band);
	size_t kth = 0;

	for (size_t rank = 0; rank < count; rank++)
		sweep[rank] = (SortItem){.key = by_hash[rank].value, .value = rank};
	sort_items(sweep, count);
	for (size_t i = 0; i < head && i < count; i++)
		stays[sweep[i].value] = true;
	for (size_t seen = 0; kth < count && (seen += stays[kth]) < band->k;)
		kth++;
	for (size_t i = head; i < count; i++)
	{
		allow_cancel_at(i);
		if (sweep[i].value > kth)
			continue;
		stays[sweep[i].value] = true;
		do
			kth--;
		while (!stays[kth]);
	}
	mem_free(sweep);
}

Entries
band_entries(Band *band, Tick horizon)
{
	Entries entries = {0};
	size_t count = 0;

	if (band->added > 0 && is_large(band))
		prune(band);

	SortItem *const by_hash = candidates_by_hash(band, horizon, &count);
	bool *const stays = mem_zalloc(count * sizeof(bool));

	mark_survivors(band, by_hash, count, stays);
	entries_reserve(&entries, count);
	for (size_t rank = 0; rank < count; rank++)
	{
		entries.items[entries.count] =
			(Entry){.hash = by_hash[rank].key, .tick = tick_from_age(by_hash[rank].value)};
		entries.count += stays[rank];
	}
	mem_free(stays);
	mem_free(by_hash);
	return entries;
}
