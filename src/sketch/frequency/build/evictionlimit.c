#include "sketch/frequency/build/evictionlimit.h"

#include "sketch/frequency/build/errorbudget.h"

#include <math.h>

/* The first round's share of a batch's rows, in the parts of errorbudget.h. */
#define ROUTINE_PARTS 13

/* The last parts of a window's budget are spent only to remove very many spans. */
#define RESERVE_PARTS 10

/* Removing this many times 1 / epsilon spans is worth all that a window has left to spend. */
#define SPANS_WORTH_WHOLE_BUDGET 4

/*
 * A rise in the quota is judged by the spans in this many steps, over which the rows about
 * double.
 */
#define STEPS_COMPARED 12

#define WEIGHT_CLASSES 64

/*
 * Spans that need about the same quota to be removed, and the largest that any of them needs.
 */
typedef struct Bucket
{
	uint64_t spans;
	uint64_t quota_needed;
} Bucket;

struct Candidates
{
	const RowsByAge *by_age;
	Bucket buckets[][WEIGHT_CLASSES]; /* by step, and by the bit length of the quota needed */
};

Candidates *
candidates_create(const RowsByAge *by_age)
{
	Candidates *const candidates =
		mem_zalloc(sizeof(Candidates) + by_age->count * sizeof candidates->buckets[0]);

	candidates->by_age = by_age;
	return candidates;
}

void
candidates_add(Candidates *candidates, const Span *spans, size_t count)
{
	uint64_t quota_needed = 0;
	size_t step = 0;

	for (size_t i = 0; i < count; i++)
	{
		quota_needed += spans[i].weight;
		step = step_at_age(candidates->by_age, step, spans[i].start);

		Bucket *const bucket = &candidates->buckets[step][bit_length(quota_needed - 1)];

		bucket->spans++;
		bucket->quota_needed = larger(bucket->quota_needed, quota_needed);
	}
}

/*
 * For each step, how much can still be evicted there without exceeding any window's budget.
 * What is evicted from a window is evicted from all longer ones too, so their limits also
 * apply.  The caller frees the result.
 */
static uint64_t *
unspent_at_steps(const Summary *summary, const RowsByAge *by_age)
{
	const uint64_t rate = budget_rate(&summary->settings, PARTS_EVICTED);
	const Spans *const evicted = &summary->evicted;
	uint64_t *const unspent = mem_zalloc(by_age->count * sizeof(uint64_t));
	uint64_t spent = spans_weight(evicted->items, evicted->count);
	uint64_t least = UINT64_MAX;

	for (size_t i = 0; i < evicted->count; i++)
		unspent[step_at_age(by_age, 0, span_end(&evicted->items[i]))] +=
			evicted->items[i].weight;
	for (size_t m = by_age->count; m-- > 0;)
	{
		least = smaller(least, excess(multiply_high(by_age->steps[m].rows, rate), spent));
		spent -= unspent[m];
		unspent[m] = least;
	}
	return unspent;
}

static void
record_quota(Summary *summary, const RowsByAge *by_age, const uint64_t *quota)
{
	for (size_t m = 1; m < by_age->count; m++)
		if (quota[m] > quota[m - 1])
			spans_push(&summary->evicted, (Span){.start = by_age->steps[m].age,
												 .weight = quota[m] - quota[m - 1]});
}

/*
 * A quota takes at most half of what is unspent, so that a union of two such sketches can still
 * evict.
 */
void
quota_for_batch(Summary *summary, const RowsByAge *by_age, uint64_t *quota)
{
	const Batch *const batch = &summary->batch;
	const uint64_t rate = budget_rate(&summary->settings, ROUTINE_PARTS);
	uint64_t *const unspent = unspent_at_steps(summary, by_age);
	uint64_t arrived = 0;

	for (size_t m = 0, n = 0; m < by_age->count; m++)
	{
		for (; n < batch->count && batch_row(batch, n).start <= by_age->steps[m].age; n++)
			arrived += batch_row(batch, n).weight;
		quota[m] = smaller(multiply_high(arrived, rate), unspent[m] / 2);
	}
	record_quota(summary, by_age, quota);
	mem_free(unspent);
}

/*
 * The largest quota at a step whose last doubling removes enough spans to be worth its cost.
 * More spans are required the larger the share of the unspent budget that it takes, and the
 * more of the reserve is already used.
 */
static uint64_t
worthwhile_quota(const Candidates *candidates, size_t step, uint64_t unspent,
				 const Settings *settings)
{
	const size_t end = smaller(step + STEPS_COMPARED, candidates->by_age->count);
	const double spans_for_budget = SPANS_WORTH_WHOLE_BUDGET * (double) budget_keys(settings);
	const uint64_t reserve = multiply_high(candidates->by_age->steps[step].rows,
										   budget_rate(settings, RESERVE_PARTS));
	const double reserve_used = (double) excess(reserve, unspent) / (double) larger(reserve, 1);

	for (size_t class = bit_length(unspent / 2) + 1; class -- > 0;)
	{
		Bucket all = {0};

		for (size_t m = step; m < end; m++)
		{
			all.spans += candidates->buckets[m][class].spans;
			all.quota_needed =
				larger(all.quota_needed, candidates->buckets[m][class].quota_needed);
		}
		if (all.spans > 0 && all.quota_needed <= unspent / 2 &&
			(double) all.spans >=
				spans_for_budget *
					fmax(reserve_used, (double) all.quota_needed / (double) unspent))
			return all.quota_needed;
	}
	return 0;
}

void
quota_for_candidates(Summary *summary, const Candidates *candidates, uint64_t *quota)
{
	const RowsByAge *const by_age = candidates->by_age;
	uint64_t *const unspent = unspent_at_steps(summary, by_age);

	quota[0] = 0;
	for (size_t m = 1; m < by_age->count; m++)
		quota[m] = larger(quota[m - 1],
						  worthwhile_quota(candidates, m, unspent[m], &summary->settings));
	record_quota(summary, by_age, quota);
	mem_free(unspent);
}
