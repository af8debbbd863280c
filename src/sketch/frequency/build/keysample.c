#include "sketch/frequency/build/keysample.h"

#include "sketch/frequency/build/errorbudget.h"

/* A sampled key's blur may be half of its own rows in the window. */
#define HISTORY_BLUR (UINT64_C(1) << 63)

/* Hashes are filtered by class: their length in bits and their next CLASS_BITS bits. */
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
least_of_class(size_t class)
{
	const size_t shift = excess(class >> CLASS_BITS, 1);

	return (uint64_t) (class - (shift << CLASS_BITS)) << shift;
}

/* If the heap is full, `age` is newer than its top. */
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
 * Enters the batch's rows that may be needed.  Going back in time, the highest class that can
 * be sampled falls as the batch shows keys below it.
 */
static void
admit_batch(Summary *summary, size_t size)
{
	const Batch *const batch = &summary->batch;
	const Account *const accounts = summary->keys.accounts;
	KeyTable owners = keytable_create(smaller(batch->count, size));
	size_t keys_in[CLASSES] = {0};
	size_t top = CLASSES - 1;
	size_t keys_to_top = 0;
	uint64_t most_hash = UINT64_MAX;

	for (size_t n = 0; n < batch->count; n++)
	{
		Span row = ledger_row(&summary->keys, batch, n);
		const uint64_t hash = accounts[row.owner].hash;

		if (hash > most_hash)
			continue;
		while (top > 0 && keys_to_top - keys_in[top] >= size)
		{
			most_hash = least_of_class(top) - 1;
			keys_to_top -= keys_in[top--];
		}
		if (hash > most_hash)
			continue;

		const size_t next = summary->sample.count;
		const size_t owner = (size_t) keytable_enter(&owners, hash, (int64_t) next)->value;

		if (owner == next)
		{
			const Key key = ledger_key(&summary->keys, row.owner);

			ledger_open_hash(&summary->sample, &key, hash);
			keys_in[class_of(hash)]++;
			keys_to_top++;
		}
		row.owner = (uint32_t) owner;
		spans_push(&summary->sample.spans, row);
		allow_cancel_at(summary->sample.spans.count);
	}
	keytable_free(&owners);
}

/*
 * Until a fold, a key may have many accounts in the sample.  This gives their spans to the
 * first, and returns those first accounts as (hash, number), by hash, in a new block.
 */
static SortItem *
sample_by_hash(Ledger *sample, size_t *keys)
{
	SortItem *const order = mem_alloc(sample->count * sizeof(SortItem));
	uint32_t *const firsts = mem_alloc(sample->count * sizeof(uint32_t));
	size_t count = 0;

	for (size_t i = 0; i < sample->count; i++)
		order[i] = (SortItem){.key = sample->accounts[i].hash, .value = i};
	sort_items(order, sample->count);
	for (size_t i = 0; i < sample->count; i++)
	{
		const SortItem account = order[i];

		if (count == 0 || order[count - 1].key != account.key)
			order[count++] = account;
		firsts[account.value] = (uint32_t) order[count - 1].value;
	}
	for (size_t i = 0; i < sample->spans.count; i++)
		sample->spans.items[i].owner = firsts[sample->spans.items[i].owner];
	mem_free(firsts);
	*keys = count;
	return order;
}

/* Going up the hashes, a key needs only its rows newer than the `size`th newest key before. */
void
fold_sample(Summary *summary, bool exact, Scratch *scratch)
{
	const size_t size = sample_size(&summary->settings);
	const Allowance blur = {.rate = exact ? 0 : HISTORY_BLUR};

	if (size == 0)
		return;
	admit_batch(summary, size);

	Ledger all = summary->sample;
	size_t keys = 0;
	SortItem *const order = sample_by_hash(&all, &keys);
	const Groups groups = ledger_group(&all, NULL, &summary->batch.room);
	Heap heap = {.ages = mem_alloc(keys * sizeof(Age)), .size = size};
	Age last = tick_to_age(summary->horizon);

	summary->sample = (Ledger){0};
	for (size_t i = 0; i < keys; i++)
	{
		Span *const spans = groups.spans + groups.starts[order[i].value];
		size_t count = groups.starts[order[i].value + 1] - groups.starts[order[i].value];

		if (heap.count == size && heap.ages[0] == 0)
			break;
		if (heap.count == size)
			last = heap.ages[0] - 1;
		count = digest_gather(spans, count, last, scratch);
		if (count == 0)
			continue;
		heap_offer(&heap, spans[0].start);
		count = digest_thin(spans, count, blur, scratch);

		const Key key = ledger_key(&all, order[i].value);

		ledger_put_spans(&summary->sample,
						 ledger_open_hash(&summary->sample, &key, order[i].key), spans, count);
		allow_cancel_at(i);
	}
	mem_free(heap.ages);
	mem_free(order);
	mem_free(groups.starts);
	ledger_free(&all);
}
