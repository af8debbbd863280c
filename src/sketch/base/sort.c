#include "sketch/base/sort.h"

#include "sketch/base/bits.h"

#define SMALL_RUN 32
#define MAX_DIGIT_BITS 12

static void
insertion_sort(SortItem *items, size_t count)
{
	for (size_t i = 1; i < count; i++)
	{
		const SortItem item = items[i];
		size_t at = i;

		for (; at > 0 && items[at - 1].key > item.key; at--)
			items[at] = items[at - 1];
		items[at] = item;
	}
}

/*
 * Deals the items out by the top bits of their range, about one to a bucket, and does the
 * same to each bucket that is still large.  That leaves every item within a small run of
 * its place.  A level takes at least six bits off the range, which bounds the depth.
 */
static void
sort_roughly(SortItem *items, SortItem *scratch, size_t count) /* NOLINT(misc-no-recursion) */
{
	uint64_t least = items[0].key;
	uint64_t most = least;
	bool sorted = true;

	for (size_t i = 1; i < count; i++)
	{
		const uint64_t key = items[i].key;

		sorted &= key >= most;
		least = key < least ? key : least;
		most = key > most ? key : most;
	}
	if (sorted)
		return;

	const unsigned bits =
		bit_length(count) < MAX_DIGIT_BITS ? bit_length(count) : MAX_DIGIT_BITS;
	const unsigned range_bits = bit_length(most - least);
	const unsigned shift = range_bits > bits ? range_bits - bits : 0;
	const size_t buckets = (size_t) ((most - least) >> shift) + 1;
	uint32_t *const ends = mem_zalloc((buckets + 1) * sizeof(uint32_t));

	allow_cancel();
	for (size_t i = 0; i < count; i++)
		ends[((items[i].key - least) >> shift) + 1]++;
	for (size_t b = 1; b < buckets; b++)
		ends[b] += ends[b - 1];
	for (size_t i = 0; i < count; i++)
	{
		scratch[ends[(items[i].key - least) >> shift]++] = items[i];
		allow_cancel_at(i);
	}
	memcpy(items, scratch, count * sizeof(SortItem));
	for (size_t b = 0, start = 0; b < buckets; start = ends[b++])
		if (ends[b] - start > SMALL_RUN)
			sort_roughly(items + start, scratch, ends[b] - start);
	mem_free(ends);
}

void
sort_items(SortItem *items, size_t count)
{
	if (count > SMALL_RUN)
	{
		SortItem *const scratch = mem_alloc(count * sizeof(SortItem));

		sort_roughly(items, scratch, count);
		mem_free(scratch);
	}
	insertion_sort(items, count);
}
