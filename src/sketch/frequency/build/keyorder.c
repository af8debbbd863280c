#include "sketch/frequency/build/keyorder.h"

static bool
key_id_precedes(const KeyMap *map, uint32_t a, uint32_t b)
{
	const Key first = keymap_key(map, a);
	const Key second = keymap_key(map, b);

	return key_compare(&first, &second) < 0;
}

/* Merges two adjacent runs in place, by way of a copy of the first. */
static void
merge_key_ids(const KeyMap *map, uint32_t *run, size_t middle, size_t end, uint32_t *copy)
{
	memcpy(copy, run, middle * sizeof(uint32_t));
	for (size_t left = 0, right = middle, at = 0; left < middle; at++)
	{
		const bool from_right = right < end && key_id_precedes(map, run[right], copy[left]);

		run[at] = from_right ? run[right++] : copy[left++];
		allow_cancel_at(at);
	}
}

/* Unlike qsort(), this can be cancelled, and is quick on keys that were read in order. */
uint32_t *
key_ids_in_key_order(const KeyMap *map)
{
	const size_t count = map->count;
	uint32_t *const order = mem_zalloc(count * sizeof(uint32_t));
	uint32_t *const copy = mem_alloc(count * sizeof(uint32_t));

	for (size_t i = 0; i < count; i++)
		order[i] = (uint32_t) i;
	for (size_t width = 1; width < count; width *= 2)
	{
		for (size_t start = 0; start + width < count; start += 2 * width)
			if (key_id_precedes(map, order[start + width], order[start + width - 1]))
				merge_key_ids(map, order + start, width, smaller(2 * width, count - start),
							  copy);
		allow_cancel();
	}
	mem_free(copy);
	return order;
}
