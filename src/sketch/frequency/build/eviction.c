/*
 * Merging a batch has two rounds of eviction.  The first spends a fixed part of the error
 * budget, and drops most of a batch before its rows are sorted by key.  The second spends from
 * the rest, but only where that removes many spans.  If the whole budget were spent at once, a
 * later union could evict nothing, and its keys would pile up.
 */
#include "sketch/frequency/build/eviction.h"

#include "sketch/frequency/build/errorbudget.h"
#include "sketch/frequency/build/evictionlimit.h"

/*
 * A key is heavy, and loses nothing, if in some window it has this many 64ths of epsilon
 * of the rows, and at least MIN_HEAVY_WEIGHT. Such keys are few, and they are the ones that
 * people ask about.
 */
#define HEAVY_PARTS 32
#define MIN_HEAVY_WEIGHT 4

/* Set in a counter of evict_unindexed() once it has exceeded the quota. */
#define OVER_QUOTA (UINT64_C(1) << 63)

typedef struct Fold
{
	Summary *summary;
	Scratch *scratch;
	RowsByAge by_age;
	ErrorLimit key_limit;
	uint64_t heavy_rate;
} Fold;

/*
 * Normalizes the `evicted` digest.  That drops weight from before the horizon, which must then
 * come off each key's `not_evicted` too.
 */
static void
normalize_evicted(Summary *summary, Scratch *scratch)
{
	Spans *const evicted = &summary->evicted;
	const uint64_t before = spans_weight(evicted->items, evicted->count);

	evicted->count = digest_normalize(evicted->items, evicted->count,
									  tick_to_age(summary->horizon), scratch);

	const uint64_t forgotten = before - spans_weight(evicted->items, evicted->count);

	for (size_t i = 0; forgotten > 0 && i < summary->keys.count; i++)
		summary->keys.entries[i].not_evicted =
			excess(summary->keys.entries[i].not_evicted, forgotten);
}

/*
 * Drops the unindexed keys that the quota would evict in full, with their rows, and indexes the
 * others.
 *
 * Rows are counted by a few bits of their hashes instead of by key.  That can only make a key
 * look heavier than it is, and so keep it.  keymap_probe() looks at only two slots, so it can
 * miss an indexed key, which then has unindexed rows too.  Those are always kept, or the key
 * would lose its quota twice.
 */
static void
evict_unindexed(const Fold *fold, const uint64_t *quota)
{
	Batch *const batch = &fold->summary->batch;
	KeyMap *const keys = &fold->summary->keys;
	const size_t indexed = keys->count - keys->unindexed;
	const size_t mask = ((size_t) 1 << bit_length(keys->unindexed / 4)) - 1;
	uint64_t *const counts = mem_zalloc((mask + 1) * sizeof(uint64_t));
	uint32_t *const key_ids = mem_alloc(keys->count * sizeof(uint32_t));
	size_t step = 0;

	for (size_t i = 0; i < indexed; i++)
		if (keymap_probe(keys, keys->entries[i].hash) != i)
			counts[keys->entries[i].hash & mask] = OVER_QUOTA;
	for (size_t n = 0; n < batch->count; n++)
	{
		const Span row = keymap_prefetching_row(keys, batch, n);
		uint64_t *const count = &counts[keys->entries[row.key_id].hash & mask];
		const uint64_t sum = *count + row.weight * (row.key_id >= indexed);

		step = step_at_age(&fold->by_age, step, row.start);
		*count = sum | (sum > quota[step] ? OVER_QUOTA : 0);
		allow_cancel_at(n);
	}
	for (size_t i = 0; i < keys->count; i++)
		key_ids[i] = i < indexed || counts[keys->entries[i].hash & mask] >= OVER_QUOTA
						 ? (uint32_t) i
						 : NO_KEY_ID;
	keymap_index_entries(keys, key_ids);
	batch_reassign(batch, key_ids);
	mem_free(counts);
	mem_free(key_ids);
}

/*
 * Whether a key is heavy in any window.  The threshold only rises with age, so it is looked up
 * again only when the key's weight has passed the last one.
 */
static bool
is_heavy(const Fold *fold, const Span *spans, size_t count)
{
	uint64_t weight = 0;
	uint64_t threshold = MIN_HEAVY_WEIGHT - 1;

	for (size_t i = 0; i < count; i++)
	{
		weight += spans[i].weight;
		if (weight <= threshold)
			continue;

		const size_t step = step_at_age(&fold->by_age, 0, span_end(&spans[i]));

		threshold =
			larger(threshold, multiply_high(fold->by_age.steps[step].rows, fold->heavy_rate));
		if (weight > threshold)
			return true;
	}
	return false;
}

/*
 * Takes all that the quota allows from a light key's digest, newest rows first.  Returns how
 * many spans are left.
 */
static size_t
evict_from_key(const Fold *fold, const uint64_t *quota, KeyEntry *entry, Span *spans,
			   size_t count)
{
	uint64_t taken = 0;
	size_t step = 0;
	size_t kept = 0;

	for (size_t i = 0; i < count; i++)
	{
		Span span = spans[i];

		if (span.weight > quota[step] - taken)
			step = step_at_age(&fold->by_age, step, span.start);

		const uint64_t left = excess(span.weight, quota[step] - taken);

		taken += span.weight - left;
		span.weight = left;
		spans[kept] = span;
		kept += left > 0;
	}
	entry->not_evicted -= taken;
	return kept;
}

/*
 * The first round: merges the batch's rows into each key's digest, evicts and compresses.
 * Leaves the spans sorted by key id, sets `light`, and adds what remains of the light keys to
 * `candidates`.  If that is NULL, nothing is evicted.
 */
static void
evict_first_round(const Fold *fold, const uint64_t *quota, bool *light,
				  const SpansByKey *groups, Candidates *candidates)
{
	KeyMap *const keys = &fold->summary->keys;
	const Age max_age = tick_to_age(fold->summary->horizon);

	keys->spans.count = 0;
	for (size_t key_id = 0; key_id < keys->count; key_id++)
	{
		Span *const spans = groups->spans + groups->starts[key_id];
		size_t count = groups->starts[key_id + 1] - groups->starts[key_id];

		count = digest_normalize(spans, count, max_age, fold->scratch);
		keys->entries[key_id].not_evicted += quota[fold->by_age.count - 1];
		light[key_id] = candidates != NULL && !is_heavy(fold, spans, count);
		if (light[key_id])
			count = evict_from_key(fold, quota, &keys->entries[key_id], spans, count);
		count = digest_compress(spans, count, fold->key_limit, fold->scratch);
		if (light[key_id])
			candidates_add(candidates, spans, count);
		keymap_put_spans(keys, (uint32_t) key_id, spans, count);
		allow_cancel_at(key_id);
	}
}

/* The second round, which works in place on the map's spans. */
static void
evict_second_round(const Fold *fold, const uint64_t *quota, const bool *light)
{
	KeyMap *const keys = &fold->summary->keys;
	Span *const spans = keys->spans.items;
	size_t kept = 0;

	for (size_t key_id = 0, end = 0; key_id < keys->count; key_id++)
	{
		const size_t first = kept;

		while (end < keys->spans.count && spans[end].key_id == key_id)
			spans[kept++] = spans[end++];
		keys->entries[key_id].not_evicted += quota[fold->by_age.count - 1];
		if (light[key_id] && kept > first)
			kept = first + evict_from_key(fold, quota, &keys->entries[key_id], spans + first,
										  kept - first);
		allow_cancel_at(key_id);
	}
	keys->spans.count = kept;
}

/*
 * If `evicts` is false, this only merges the batch into the keys' digests and compresses them.
 */
static void
evict_both_rounds(const Fold *fold, bool evicts)
{
	Summary *const summary = fold->summary;
	uint64_t *const quota = mem_zalloc(fold->by_age.count * sizeof(uint64_t));

	if (evicts)
		quota_for_batch(summary, &fold->by_age, quota);
	if (summary->keys.unindexed > 0)
		evict_unindexed(fold, quota);

	const SpansByKey groups =
		keymap_group_spans(&summary->keys, &summary->batch, &summary->batch.room);
	bool *const light = mem_alloc(summary->keys.count * sizeof(bool));
	Candidates *const candidates = evicts ? candidates_create(&fold->by_age) : NULL;

	evict_first_round(fold, quota, light, &groups, candidates);
	if (evicts)
	{
		quota_for_candidates(summary, candidates, quota);
		evict_second_round(fold, quota, light);
	}
	keymap_remove_empty(&summary->keys);
	mem_free(groups.starts);
	mem_free(candidates);
	mem_free(light);
	mem_free(quota);
}

void
fold_keys(Summary *summary, bool exact, Scratch *scratch)
{
	const Settings *const settings = &summary->settings;
	Spans *const evicted = &summary->evicted;
	Fold fold = {.summary = summary,
				 .scratch = scratch,
				 .by_age = rows_by_age_create(summary->rows.items, summary->rows.count),
				 .heavy_rate = budget_rate(settings, HEAVY_PARTS)};
	const ErrorLimit evicted_limit = {.by_age = &fold.by_age,
									  .rate = budget_rate(settings, PARTS_EVICTED_TIME_ERROR)};

	fold.key_limit =
		(ErrorLimit){.by_age = &fold.by_age,
					 .rate = exact ? 0 : budget_rate(settings, PARTS_KEY_TIME_ERROR),
					 .discount = KEY_ERROR_DISCOUNT};
	normalize_evicted(summary, scratch);
	evict_both_rounds(&fold, !exact && summary->keys.count > budget_keys(settings));
	normalize_evicted(summary, scratch);
	evicted->count = digest_compress(evicted->items, evicted->count, evicted_limit, scratch);
	rows_by_age_free(&fold.by_age);
}
