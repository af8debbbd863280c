#include "sketch/frequency/build/keysample.h"

#include "sketch/frequency/build/errorbudget.h"

/* A sampled key's time error may be half of its own rows in the window. */
#define SAMPLE_TIME_ERROR (UINT64_C(1) << 63)

/*
 * To filter rows cheaply, hashes are grouped into classes, much as floating point rounds a
 * number: by their length in bits and the CLASS_BITS bits after the leading one.  A higher
 * class has larger hashes.
 */
#define CLASS_BITS 2
#define CLASSES ((64 - CLASS_BITS + 1) << CLASS_BITS)

/* The newest `size` ages offered so far, with the oldest of them on top. */
typedef struct Heap
{
	Age *ages;
	size_t count;
	size_t size;
} Heap;

static inline size_t
class_of(uint64_t hash)
{
	const unsigned shift = bit_length(hash >> (CLASS_BITS + 1));

	return ((size_t) shift << CLASS_BITS) + (size_t) (hash >> shift);
}

static inline uint64_t
min_of_class(size_t class)
{
	const size_t shift = excess(class >> CLASS_BITS, 1);

	return (uint64_t) (class - (shift << CLASS_BITS)) << shift;
}

/* Adds an age.  If the heap is full, the age replaces its top, and must be newer than that. */
static void
heap_offer(Heap *heap, Age age)
{
	Age *const ages = heap->ages;
	size_t at = 0;

	if (heap->count < heap->size)
		for (at = heap->count++; at > 0 && ages[(at - 1) / 2] < age; at = (at - 1) / 2)
			ages[at] = ages[(at - 1) / 2];
	else
		for (size_t child = 1; child < heap->count; at = child, child = 2 * at + 1)
		{
			child += child + 1 < heap->count && ages[child + 1] > ages[child];
			if (ages[child] <= age)
				break;
			ages[at] = ages[child];
		}
	ages[at] = age;
}

/*
 * Copies to the sample those of the batch's rows that may belong there.  The rows are read
 * newest first.  Once `size` keys have been seen in the classes below `top`, no older row of
 * class `top` can be sampled, so `top` comes down.
 */
static void
add_batch_to_sample(Summary *summary, size_t size)
{
	const Batch *const batch = &summary->batch;
	const KeyEntry *const entries = summary->keys.entries;
	KeyTable key_ids = keytable_create(smaller(batch->count, size));
	size_t keys_in[CLASSES] = {0};
	size_t top = CLASSES - 1;
	size_t keys_to_top = 0;
	uint64_t max_hash = UINT64_MAX;

	for (size_t n = 0; n < batch->count; n++)
	{
		Span row = keymap_prefetching_row(&summary->keys, batch, n);
		const uint64_t hash = entries[row.key_id].hash;

		if (hash > max_hash)
			continue;
		while (top > 0 && keys_to_top - keys_in[top] >= size)
		{
			max_hash = min_of_class(top) - 1;
			keys_to_top -= keys_in[top--];
		}
		if (hash > max_hash)
			continue;

		const size_t next = summary->sample.count;
		const size_t key_id = (size_t) keytable_enter(&key_ids, hash, (int64_t) next)->value;

		if (key_id == next)
		{
			const Key key = keymap_key(&summary->keys, row.key_id);

			keymap_add_hash(&summary->sample, &key, hash);
			keys_in[class_of(hash)]++;
			keys_to_top++;
		}
		row.key_id = (uint32_t) key_id;
		spans_push(&summary->sample.spans, row);
		allow_cancel_at(summary->sample.spans.count);
	}
	keytable_free(&key_ids);
}

/*
 * Between folds, a key may have several entries in the sample.  This moves their spans to the
 * first one.  It returns those first entries as (hash, key id), sorted by hash, for the caller
 * to free.
 */
static SortItem *
sample_by_hash(KeyMap *sample, size_t *keys)
{
	SortItem *const order = mem_alloc(sample->count * sizeof(SortItem));
	uint32_t *const firsts = mem_alloc(sample->count * sizeof(uint32_t));
	size_t count = 0;

	for (size_t i = 0; i < sample->count; i++)
		order[i] = (SortItem){.key = sample->entries[i].hash, .value = i};
	sort_items(order, sample->count);
	for (size_t i = 0; i < sample->count; i++)
	{
		const SortItem entry = order[i];

		if (count == 0 || order[count - 1].key != entry.key)
			order[count++] = entry;
		firsts[entry.value] = (uint32_t) order[count - 1].value;
	}
	for (size_t i = 0; i < sample->spans.count; i++)
		sample->spans.items[i].key_id = firsts[sample->spans.items[i].key_id];
	mem_free(firsts);
	*keys = count;
	return order;
}

/*
 * Takes the keys in order of hash.  The heap has the latest times of the `size` most recent
 * keys so far.  A window that reaches the oldest of those is already full of smaller hashes, so
 * a key keeps only its rows that are newer.
 */
void
fold_sample(Summary *summary, bool exact, Scratch *scratch)
{
	const size_t size = sample_size(&summary->settings);
	const ErrorLimit time_error = {.rate = exact ? 0 : SAMPLE_TIME_ERROR};

	if (size == 0)
		return;
	add_batch_to_sample(summary, size);

	KeyMap all = summary->sample;
	size_t keys = 0;
	SortItem *const order = sample_by_hash(&all, &keys);
	const SpansByKey groups = keymap_group_spans(&all, NULL, &summary->batch.room);
	Heap heap = {.ages = mem_alloc(keys * sizeof(Age)), .size = size};
	Age last = tick_to_age(summary->horizon);

	summary->sample = (KeyMap){0};
	for (size_t i = 0; i < keys; i++)
	{
		Span *const spans = groups.spans + groups.starts[order[i].value];
		size_t count = groups.starts[order[i].value + 1] - groups.starts[order[i].value];

		if (heap.count == size && heap.ages[0] == 0)
			break;
		if (heap.count == size)
			last = heap.ages[0] - 1;
		count = digest_normalize(spans, count, last, scratch);
		if (count == 0)
			continue;
		heap_offer(&heap, spans[0].start);
		count = digest_compress(spans, count, time_error, scratch);

		const Key key = keymap_key(&all, order[i].value);

		keymap_put_spans(&summary->sample,
						 keymap_add_hash(&summary->sample, &key, order[i].key), spans, count);
		allow_cancel_at(i);
	}
	mem_free(heap.ages);
	mem_free(order);
	mem_free(groups.starts);
	keymap_free(&all);
}
