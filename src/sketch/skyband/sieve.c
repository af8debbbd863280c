#include "sketch/skyband/sieve.h"

#include "sketch/base/bits.h"

/* The smallest hashes of the keys that are at least as late as all that is still to come. */
typedef struct Sieve
{
	uint64_t *hashes; /* ascending, and followed by UINT64_MAX */
	uint64_t *spare;
	size_t count;
	size_t depth; /* the most that it keeps: a key that so many dominate is not needed */
} Sieve;

/*
 * Drops the entries, which are by ascending hash, whose keys the sieve has.  Those from `since`
 * on join it.
 */
static void
sift(Sieve *sieve, Entries *entries, Tick since)
{
	const uint64_t *old = sieve->hashes;
	const uint64_t *const end = old + sieve->count;
	uint64_t *const merged = sieve->spare;
	uint64_t *next = merged;
	size_t kept = 0;

	for (size_t i = 0; i < entries->count; i++)
	{
		const Entry entry = entries->items[i];

		while (*old < entry.hash)
			*next++ = *old++;

		const bool is_new = *old != entry.hash || old == end;

		entries->items[kept] = entry;
		kept += is_new;
		*next = entry.hash;
		next += is_new && entry.tick >= since && next < merged + sieve->depth;
		allow_cancel_at(i);
	}
	memcpy(next, old, (size_t) (end - old) * sizeof(uint64_t));
	entries->count = kept;
	sieve->count = smaller((size_t) (next - merged) + (size_t) (end - old), sieve->depth);
	sieve->spare = sieve->hashes;
	sieve->hashes = merged;
	merged[sieve->count] = UINT64_MAX;
}

/* For each list, the newest tick of those after it, in a new block. */
static Tick *
newest_after_each(const KeyList *lists, size_t count)
{
	Tick *const after = mem_alloc(count * sizeof(Tick));
	Tick newest = TICK_MIN;

	for (size_t i = count; i-- > 0;)
	{
		const Tick own = timeline_newest(&lists[i].times);

		after[i] = newest;
		newest = own > newest ? own : newest;
	}
	return after;
}

void
sieve_into_band(Band *band, const KeyList *lists, size_t count)
{
	const size_t depth = band_depth(band);
	const size_t room = (count > 1 ? 2 * depth + 1 : 1) * sizeof(uint64_t);
	Sieve sieve = {.hashes = mem_alloc(room), .spare = mem_alloc(room), .depth = depth};
	Tick *const after = newest_after_each(lists, count);

	sieve.hashes[0] = UINT64_MAX;
	for (size_t i = 0; i < count; i++)
	{
		Entries entries = keylist_read_to(
			&lists[i], sieve.count == depth ? sieve.hashes[depth - 1] : UINT64_MAX);

		if (count > 1 && entries.count > 0)
			sift(&sieve, &entries, after[i]);
		band_add(band, entries.items, entries.count, 0);
		entries_free(&entries);
		allow_cancel();
	}
	mem_free(after);
	mem_free(sieve.spare);
	mem_free(sieve.hashes);
}
