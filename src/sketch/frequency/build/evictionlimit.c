#include "sketch/frequency/build/evictionlimit.h"

#include "sketch/frequency/build/errorbudget.h"

#include <math.h>

/* What a batch sheds from its own rows as a matter of course. */
#define ROUTINE_PARTS 13

/* The last parts of a window's budget, which go only to large piles of clutter. */
#define RESERVE_PARTS 10

/* Removing this many times 1 / epsilon spans would be worth all that a window has left. */
#define WORTH_ALL 4

/* A step of the quota is judged by the spans within so many marks: about a doubling. */
#define REACH 12

#define WEIGHT_CLASSES 64

/* The spans that a quota of `need`, and not much less, would remove. */
typedef struct Pile
{
	uint64_t spans;
	uint64_t need;
} Pile;

struct Clutter
{
	const Ruler *ruler;
	Pile piles[][WEIGHT_CLASSES]; /* by mark, and by the length of `need` */
};

Clutter *
clutter_create(const Ruler *ruler)
{
	Clutter *const clutter =
		mem_zalloc(sizeof(Clutter) + ruler->count * sizeof clutter->piles[0]);

	clutter->ruler = ruler;
	return clutter;
}

void
clutter_add(Clutter *clutter, const Span *spans, size_t count)
{
	uint64_t need = 0;
	size_t mark = 0;

	for (size_t i = 0; i < count; i++)
	{
		need += spans[i].weight;
		mark = ruler_find(clutter->ruler, mark, spans[i].start);

		Pile *const pile = &clutter->piles[mark][bit_length(need - 1)];

		pile->spans++;
		pile->need = larger(pile->need, need);
	}
}

/*
 * For each mark, what can be shed from there on within every window's budget, in a new
 * block.  What is shed from a window is shed from all longer ones, so their limits bind too.
 */
static uint64_t *
slack_at_marks(const Summary *summary, const Ruler *ruler)
{
	const uint64_t rate = budget_rate(&summary->settings, PARTS_SHED);
	const Spans *const shed = &summary->shed;
	uint64_t *const slack = mem_zalloc(ruler->count * sizeof(uint64_t));
	uint64_t spent = spans_weight(shed->items, shed->count);
	uint64_t least = UINT64_MAX;

	for (size_t i = 0; i < shed->count; i++)
		slack[ruler_find(ruler, 0, span_end(&shed->items[i]))] += shed->items[i].weight;
	for (size_t m = ruler->count; m-- > 0;)
	{
		least = smaller(least, excess(multiply_high(ruler->marks[m].rows, rate), spent));
		spent -= slack[m];
		slack[m] = least;
	}
	return slack;
}

static void
record(Summary *summary, const Ruler *ruler, const uint64_t *quota)
{
	for (size_t m = 1; m < ruler->count; m++)
		if (quota[m] > quota[m - 1])
			spans_push(&summary->shed,
					   (Span){.start = ruler->marks[m].age, .weight = quota[m] - quota[m - 1]});
}

/* No quota is over half of the slack, so that a union of two such sketches can afford it again.
 */
void
quota_for_batch(Summary *summary, const Ruler *ruler, uint64_t *quota)
{
	const Batch *const batch = &summary->batch;
	const uint64_t rate = budget_rate(&summary->settings, ROUTINE_PARTS);
	uint64_t *const slack = slack_at_marks(summary, ruler);
	uint64_t arrived = 0;

	for (size_t m = 0, n = 0; m < ruler->count; m++)
	{
		for (; n < batch->count && batch_row(batch, n).start <= ruler->marks[m].age; n++)
			arrived += batch_row(batch, n).weight;
		quota[m] = smaller(multiply_high(arrived, rate), slack[m] / 2);
	}
	record(summary, ruler, quota);
	mem_free(slack);
}

/*
 * The largest quota at a mark whose last doubling pays for itself.  It must remove more spans
 * the more of the slack it takes, and the more of the reserve is gone.
 */
static uint64_t
worthwhile(const Clutter *clutter, size_t mark, uint64_t slack, const Settings *settings)
{
	const size_t end = smaller(mark + REACH, clutter->ruler->count);
	const double worth_all = WORTH_ALL * (double) budget_keys(settings);
	const uint64_t reserve =
		multiply_high(clutter->ruler->marks[mark].rows, budget_rate(settings, RESERVE_PARTS));
	const double gone = (double) excess(reserve, slack) / (double) larger(reserve, 1);

	for (size_t class = bit_length(slack / 2) + 1; class -- > 0;)
	{
		Pile all = {0};

		for (size_t m = mark; m < end; m++)
		{
			all.spans += clutter->piles[m][class].spans;
			all.need = larger(all.need, clutter->piles[m][class].need);
		}
		if (all.spans > 0 && all.need <= slack / 2 &&
			(double) all.spans >= worth_all * fmax(gone, (double) all.need / (double) slack))
			return all.need;
	}
	return 0;
}

void
quota_for_clutter(Summary *summary, const Clutter *clutter, uint64_t *quota)
{
	const Ruler *const ruler = clutter->ruler;
	uint64_t *const slack = slack_at_marks(summary, ruler);

	quota[0] = 0;
	for (size_t m = 1; m < ruler->count; m++)
		quota[m] = larger(quota[m - 1], worthwhile(clutter, m, slack[m], &summary->settings));
	record(summary, ruler, quota);
	mem_free(slack);
}
