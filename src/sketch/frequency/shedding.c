/*
 * Shedding to the limit at once would leave nothing to spend on a union, whose keys would
 * then pile up.  So a fold sheds to USUAL_PARTS, and goes further, a part at a time, only
 * while it is left with too many keys.
 */
#include "shedding.h"

#include "budget.h"

#define USUAL_PARTS 14

/*
 * A key with this many parts of some window, and more than a few rows, loses nothing.  Such
 * keys are few, and they are the ones that people ask about.
 */
#define HEAVY_PARTS 32
#define HEAVY_LEAST_WEIGHT 4

typedef struct Round
{
	Summary *summary;
	Scratch *scratch;
	Ruler ruler;
	uint64_t *quota; /* what a key may lose from the window that reaches each mark */
	Allowance key_blur;
	uint64_t heavy_rate;
} Round;

static uint64_t
excess(uint64_t a, uint64_t b)
{
	return a > b ? a - b : 0;
}

/* Shed weight that the horizon has passed no longer counts towards a key's credit. */
static void
gather_shed(Summary *summary, Scratch *scratch)
{
	Spans *const shed = &summary->shed;
	const uint64_t before = spans_weight(shed->items, shed->count);

	shed->count = digest_gather(shed->items, shed->count, age_of(summary->horizon), scratch);

	const uint64_t forgotten = before - spans_weight(shed->items, shed->count);

	for (size_t i = 0; forgotten > 0 && i < summary->keys.count; i++)
		summary->keys.accounts[i].credit = excess(summary->keys.accounts[i].credit, forgotten);
}

/*
 * Sets the quota that lifts the shed weight to `parts` of each window, and records it as
 * shed.  What is shed from a window is shed from all longer ones, so their limits bind too.
 */
static void
plan_round(Round *round, unsigned parts)
{
	const Ruler *const ruler = &round->ruler;
	const Settings *const settings = &round->summary->settings;
	Spans *const shed = &round->summary->shed;
	uint64_t *const spent = mem_zalloc(ruler->count * sizeof(uint64_t));
	uint64_t bound = 0;

	for (size_t i = 0; i < shed->count; i++)
		spent[ruler_find(ruler, 0, span_end(&shed->items[i]))] += shed->items[i].weight;
	for (size_t m = 0; m < ruler->count; m++)
	{
		const uint64_t aim = multiply_high(ruler->marks[m].rows, budget_rate(settings, parts));

		spent[m] += m > 0 ? spent[m - 1] : 0;
		bound += excess(excess(aim, spent[m]), bound);
		round->quota[m] = bound;
	}
	for (size_t m = ruler->count; m-- > 0;)
	{
		const uint64_t limit =
			multiply_high(ruler->marks[m].rows, budget_rate(settings, PARTS_SHED));

		bound -= excess(bound, excess(limit, spent[m]));
		bound -= excess(bound, round->quota[m]);
		round->quota[m] = bound;
	}
	for (size_t m = 1; m < ruler->count; m++)
		if (round->quota[m] > round->quota[m - 1])
			spans_push(shed, (Span){.start = ruler->marks[m].age,
									.weight = round->quota[m] - round->quota[m - 1]});
	mem_free(spent);
}

/* Gives the batch's rows to their accounts, but for new keys that the quota covers in full. */
static void
admit_batch(const Round *round)
{
	const Batch *const batch = &round->summary->batch;
	Ledger *const keys = &round->summary->keys;
	uint64_t *const weights = mem_zalloc(keys->count * sizeof(uint64_t));
	bool *const stays = mem_zalloc(keys->count * sizeof(bool));
	size_t mark = 0;

	for (size_t i = 0; i < keys->spans.count; i++)
		stays[keys->spans.items[i].owner] = true;
	for (size_t n = 0; n < batch->count; n++)
	{
		const Span row = batch_row(batch, n);

		while (mark + 1 < round->ruler.count && round->ruler.marks[mark + 1].age <= row.start)
			mark++;
		weights[row.owner] += row.weight;
		stays[row.owner] |= weights[row.owner] > round->quota[mark];
	}
	spans_reserve(&keys->spans, batch->count);

	Span *next = keys->spans.items + keys->spans.count;

	for (size_t n = 0; n < batch->count; n++)
	{
		const Span row = batch_row(batch, n);

		*next = row;
		next += stays[row.owner];
	}
	keys->spans.count = (size_t) (next - keys->spans.items);
	mem_free(weights);
	mem_free(stays);
}

static bool
is_heavy(const Round *round, const Span *spans, size_t count)
{
	uint64_t weight = 0;
	size_t mark = 0;

	for (size_t i = 0; i < count; i++)
	{
		weight += spans[i].weight;
		if (weight < HEAVY_LEAST_WEIGHT)
			continue;
		mark = ruler_find(&round->ruler, mark, spans[i].start);

		const size_t end = ruler_find(&round->ruler, mark, span_end(&spans[i]));

		if (weight > multiply_high(round->ruler.marks[end].rows, round->heavy_rate))
			return true;
	}
	return false;
}

/* Takes all that the quota allows from a digest.  Returns the weight taken. */
static uint64_t
shed_from(const Round *round, Span *spans, size_t *count)
{
	uint64_t taken = 0;
	size_t mark = 0;
	size_t kept = 0;

	for (size_t i = 0; i < *count; i++)
	{
		Span span = spans[i];

		mark = ruler_find(&round->ruler, mark, span.start);

		const uint64_t left = excess(span.weight, round->quota[mark] - taken);

		taken += span.weight - left;
		span.weight = left;
		spans[kept] = span;
		kept += left > 0;
	}
	*count = kept;
	return taken;
}

static void
settle_accounts(const Round *round)
{
	Ledger *const keys = &round->summary->keys;
	const Age last = age_of(round->summary->horizon);
	const uint64_t quota = round->quota[round->ruler.count - 1];
	Groups groups = ledger_take_spans(keys);

	for (size_t owner = 0; owner < keys->count; owner++)
	{
		Span *const spans = groups.spans + groups.starts[owner];
		size_t count = groups.starts[owner + 1] - groups.starts[owner];

		if (count == 0)
			continue;
		count = digest_gather(spans, count, last, round->scratch);
		keys->accounts[owner].credit += quota;
		if (quota > 0 && !is_heavy(round, spans, count))
			keys->accounts[owner].credit -= shed_from(round, spans, &count);
		count = digest_thin(spans, count, round->key_blur, round->scratch);
		ledger_put_spans(keys, (uint32_t) owner, spans, count);
		allow_cancel_at(owner);
	}
	groups_free(&groups);
	ledger_close_empty(keys);
}

/* Each doubling of the window may bring heavy keys of its own. */
static size_t
too_many_keys(const Round *round)
{
	const size_t keys = budget_keys(&round->summary->settings);
	const uint64_t rows = round->ruler.marks[round->ruler.count - 1].rows;
	const unsigned doublings = bit_length(rows / keys);

	return keys * (6 + (doublings < 16 ? doublings : 16) / 2);
}

void
fold_keys(Summary *summary, bool exact, Scratch *scratch)
{
	const Settings *const settings = &summary->settings;
	Spans *const shed = &summary->shed;
	Round round = {.summary = summary,
				   .scratch = scratch,
				   .ruler = ruler_of(summary->rows.items, summary->rows.count),
				   .heavy_rate = budget_rate(settings, HEAVY_PARTS)};
	const Allowance shed_blur = {.ruler = &round.ruler,
								 .rate = budget_rate(settings, PARTS_SHED_BLUR)};

	round.quota = mem_zalloc(round.ruler.count * sizeof(uint64_t));
	round.key_blur = (Allowance){.ruler = &round.ruler,
								 .rate = exact ? 0 : budget_rate(settings, PARTS_KEY_BLUR),
								 .discount = KEY_BLUR_DISCOUNT};
	gather_shed(summary, scratch);
	if (!exact && summary->keys.count > budget_keys(settings))
		plan_round(&round, USUAL_PARTS);
	if (summary->batch.count > 0)
		admit_batch(&round);
	settle_accounts(&round);
	for (unsigned parts = USUAL_PARTS + 1;
		 parts <= PARTS_SHED && summary->keys.count > too_many_keys(&round); parts++)
	{
		plan_round(&round, parts);
		settle_accounts(&round);
	}
	gather_shed(summary, scratch);
	shed->count = digest_thin(shed->items, shed->count, shed_blur, scratch);
	mem_free(round.quota);
	mem_free(round.ruler.marks);
}
