/*
 * A fold has two rounds.  The first spends a set part of the budget, and is rid of most of a
 * batch before its rows are sorted by key.  The second spends from the rest, and only where
 * that removes many spans.  Were all of it spent at once, nothing would be left for a union,
 * whose keys would then pile up.
 */
#include "sketch/frequency/build/eviction.h"

#include "sketch/frequency/build/errorbudget.h"
#include "sketch/frequency/build/evictionlimit.h"

/*
 * A key with this many parts of some window, and more than a few rows, loses nothing.  Such
 * keys are few, and they are the ones that people ask about.
 */
#define HEAVY_PARTS 32
#define HEAVY_LEAST_WEIGHT 4

/* Marks a count of guests' rows that has been over the quota. */
#define OVER_QUOTA (UINT64_C(1) << 63)

typedef struct Fold
{
	Summary *summary;
	Scratch *scratch;
	Ruler ruler;
	Allowance key_blur;
	uint64_t heavy_rate;
} Fold;

/* Shed weight that the horizon has passed no longer counts towards a key's credit. */
static void
gather_shed(Summary *summary, Scratch *scratch)
{
	Spans *const shed = &summary->shed;
	const uint64_t before = spans_weight(shed->items, shed->count);

	shed->count =
		digest_gather(shed->items, shed->count, tick_to_age(summary->horizon), scratch);

	const uint64_t forgotten = before - spans_weight(shed->items, shed->count);

	for (size_t i = 0; forgotten > 0 && i < summary->keys.count; i++)
		summary->keys.accounts[i].credit = excess(summary->keys.accounts[i].credit, forgotten);
}

/*
 * Drops from the batch the guests that the quota covers in full, and gives the others proper
 * accounts.  Guests are counted by a few bits of their hashes, which can only make a key look
 * heavier than it is.  A key that has an account must not lose its quota here as well.
 */
static void
admit_guests(const Fold *fold, const uint64_t *quota)
{
	Batch *const batch = &fold->summary->batch;
	Ledger *const keys = &fold->summary->keys;
	const size_t indexed = keys->count - keys->guests;
	const size_t mask = ((size_t) 1 << bit_length(keys->guests / 4)) - 1;
	uint64_t *const counts = mem_zalloc((mask + 1) * sizeof(uint64_t));
	uint32_t *const owners = mem_alloc(keys->count * sizeof(uint32_t));
	size_t mark = 0;

	for (size_t i = 0; i < indexed; i++)
		if (ledger_guess(keys, keys->accounts[i].hash) != i)
			counts[keys->accounts[i].hash & mask] = OVER_QUOTA;
	for (size_t n = 0; n < batch->count; n++)
	{
		const Span row = ledger_row(keys, batch, n);
		uint64_t *const count = &counts[keys->accounts[row.owner].hash & mask];
		const uint64_t sum = *count + row.weight * (row.owner >= indexed);

		mark = ruler_find(&fold->ruler, mark, row.start);
		*count = sum | (sum > quota[mark] ? OVER_QUOTA : 0);
		allow_cancel_at(n);
	}
	for (size_t i = 0; i < keys->count; i++)
		owners[i] = i < indexed || counts[keys->accounts[i].hash & mask] >= OVER_QUOTA
						? (uint32_t) i
						: NO_OWNER;
	ledger_settle_guests(keys, owners);
	batch_reassign(batch, owners);
	mem_free(counts);
	mem_free(owners);
}

/* The bar only rises with age, so it is looked up again only once it has been passed. */
static bool
is_heavy(const Fold *fold, const Span *spans, size_t count)
{
	uint64_t weight = 0;
	uint64_t bar = HEAVY_LEAST_WEIGHT - 1;

	for (size_t i = 0; i < count; i++)
	{
		weight += spans[i].weight;
		if (weight <= bar)
			continue;

		const size_t mark = ruler_find(&fold->ruler, 0, span_end(&spans[i]));

		bar = larger(bar, multiply_high(fold->ruler.marks[mark].rows, fold->heavy_rate));
		if (weight > bar)
			return true;
	}
	return false;
}

/* Takes all that the quota allows from a light key's digest.  Returns how many spans are left.
 */
static size_t
shed_from(const Fold *fold, const uint64_t *quota, Account *account, Span *spans, size_t count)
{
	uint64_t taken = 0;
	size_t mark = 0;
	size_t kept = 0;

	for (size_t i = 0; i < count; i++)
	{
		Span span = spans[i];

		if (span.weight > quota[mark] - taken)
			mark = ruler_find(&fold->ruler, mark, span.start);

		const uint64_t left = excess(span.weight, quota[mark] - taken);

		taken += span.weight - left;
		span.weight = left;
		spans[kept] = span;
		kept += left > 0;
	}
	account->credit -= taken;
	return kept;
}

/* The first round.  Leaves the spans sorted by account, and notes in `clutter` the light ones.
 */
static void
shed_with_batch(const Fold *fold, const uint64_t *quota, bool *light, const Groups *groups,
				Clutter *clutter)
{
	Ledger *const keys = &fold->summary->keys;
	const Age last = tick_to_age(fold->summary->horizon);

	keys->spans.count = 0;
	for (size_t owner = 0; owner < keys->count; owner++)
	{
		Span *const spans = groups->spans + groups->starts[owner];
		size_t count = groups->starts[owner + 1] - groups->starts[owner];

		count = digest_gather(spans, count, last, fold->scratch);
		keys->accounts[owner].credit += quota[fold->ruler.count - 1];
		light[owner] = clutter != NULL && !is_heavy(fold, spans, count);
		if (light[owner])
			count = shed_from(fold, quota, &keys->accounts[owner], spans, count);
		count = digest_thin(spans, count, fold->key_blur, fold->scratch);
		if (light[owner])
			clutter_add(clutter, spans, count);
		ledger_put_spans(keys, (uint32_t) owner, spans, count);
		allow_cancel_at(owner);
	}
}

/* The second round, in place. */
static void
shed_clutter(const Fold *fold, const uint64_t *quota, const bool *light)
{
	Ledger *const keys = &fold->summary->keys;
	Span *const spans = keys->spans.items;
	size_t kept = 0;

	for (size_t owner = 0, end = 0; owner < keys->count; owner++)
	{
		const size_t first = kept;

		while (end < keys->spans.count && spans[end].owner == owner)
			spans[kept++] = spans[end++];
		keys->accounts[owner].credit += quota[fold->ruler.count - 1];
		if (light[owner] && kept > first)
			kept = first +
				   shed_from(fold, quota, &keys->accounts[owner], spans + first, kept - first);
		allow_cancel_at(owner);
	}
	keys->spans.count = kept;
}

static void
shed_twice(const Fold *fold, bool sheds)
{
	Summary *const summary = fold->summary;
	uint64_t *const quota = mem_zalloc(fold->ruler.count * sizeof(uint64_t));

	if (sheds)
		quota_for_batch(summary, &fold->ruler, quota);
	if (summary->keys.guests > 0)
		admit_guests(fold, quota);

	const Groups groups = ledger_group(&summary->keys, &summary->batch, &summary->batch.room);
	bool *const light = mem_alloc(summary->keys.count * sizeof(bool));
	Clutter *const clutter = sheds ? clutter_create(&fold->ruler) : NULL;

	shed_with_batch(fold, quota, light, &groups, clutter);
	if (sheds)
	{
		quota_for_clutter(summary, clutter, quota);
		shed_clutter(fold, quota, light);
	}
	ledger_close_empty(&summary->keys);
	mem_free(groups.starts);
	mem_free(clutter);
	mem_free(light);
	mem_free(quota);
}

void
fold_keys(Summary *summary, bool exact, Scratch *scratch)
{
	const Settings *const settings = &summary->settings;
	Spans *const shed = &summary->shed;
	Fold fold = {.summary = summary,
				 .scratch = scratch,
				 .ruler = ruler_of(summary->rows.items, summary->rows.count),
				 .heavy_rate = budget_rate(settings, HEAVY_PARTS)};
	const Allowance shed_blur = {.ruler = &fold.ruler,
								 .rate = budget_rate(settings, PARTS_SHED_BLUR)};

	fold.key_blur = (Allowance){.ruler = &fold.ruler,
								.rate = exact ? 0 : budget_rate(settings, PARTS_KEY_BLUR),
								.discount = KEY_BLUR_DISCOUNT};
	gather_shed(summary, scratch);
	shed_twice(&fold, !exact && summary->keys.count > budget_keys(settings));
	gather_shed(summary, scratch);
	shed->count = digest_thin(shed->items, shed->count, shed_blur, scratch);
	ruler_free(&fold.ruler);
}
