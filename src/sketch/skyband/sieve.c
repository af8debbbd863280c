#include "sketch/skyband/sieve.h"

#include "sketch/base/bits.h"

/* The sieve's hashes are copied and compared so many at a time, and so many end it. */
#define STRIDE 8

/*
 * Drops the entries, which are by ascending hash, whose keys the sieve has.  Those from `since`
 * on join it.
 */
static void
sift(Sieve *sieve, size_t depth, Entries *entries, Tick since)
{
	const uint64_t *old = sieve->hashes;
	const uint64_t *const end = old + sieve->count;
	uint64_t *const merged = sieve->spare;
	uint64_t *next = merged;
	Tick oldest = sieve->oldest;
	size_t kept = 0;

	for (size_t i = 0; i < entries->count; i++)
	{
		const Entry entry = entries->items[i];

		for (size_t below = STRIDE; below == STRIDE; old += below, next += below)
		{
			below = 0;
#pragma GCC unroll 8
			for (size_t j = 0; j < STRIDE; j++)
				below += old[j] < entry.hash;
			memcpy(next, old, STRIDE * sizeof(uint64_t));
		}

		const bool is_new = *old != entry.hash || old == end;
		const bool joins = is_new & (entry.tick >= since) & (next < merged + depth);

		entries->items[kept] = entry;
		kept += is_new;
		*next = entry.hash;
		next += joins;
		oldest = joins && entry.tick < oldest ? entry.tick : oldest;
		allow_cancel_at(i);
	}
	memcpy(next, old, (size_t) (end - old) * sizeof(uint64_t));
	entries->count = kept;
	sieve->count = smaller((size_t) (next - merged) + (size_t) (end - old), depth);
	sieve->spare = sieve->hashes;
	sieve->hashes = merged;
	sieve->oldest = oldest;
	memset(merged + sieve->count, 0xFF, STRIDE * sizeof(uint64_t));
}

static Sieve
sieve_create(size_t depth)
{
	const size_t room = (2 * depth + STRIDE) * sizeof(uint64_t);
	const Sieve sieve = {
		.hashes = mem_alloc(room), .spare = mem_alloc(room), .oldest = TICK_MAX};

	memset(sieve.hashes, 0xFF, STRIDE * sizeof(uint64_t));
	return sieve;
}

void
sieve_into_band(Sieve *sieve, Band *band, const KeyList *list, const Tick *next)
{
	const size_t depth = band_depth(band);
	Entries entries =
		keylist_read_to(list, sieve->count == depth ? sieve->hashes[depth - 1] : UINT64_MAX);

	if (sieve->hashes == NULL && next != NULL)
		*sieve = sieve_create(depth);
	if (sieve->hashes != NULL && entries.count > 0)
		sift(sieve, depth, &entries, next == NULL ? TICK_MIN : *next);
	band_add(band, entries.items, entries.count, 0);
	entries_free(&entries);
	if (next != NULL)
		return;
	if (sieve->count == depth)
		band_drop(band, sieve->hashes[depth - 1], sieve->oldest);
	mem_free(sieve->spare);
	mem_free(sieve->hashes);
	*sieve = (Sieve){0};
}
