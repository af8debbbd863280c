#include "sketch/grid/ties.h"

#include "sketch/base/bits.h"
#include "sketch/base/sort.h"
#include "sketch/grid/vector.h"

#define TABLE_BITS 12
#define TABLE_SLOTS (1 << TABLE_BITS)
#define MOST_GROUPS (STAIRS - 1)

/* So many cells show whether ties are rare. */
#define TRIAL_CELLS 96

/* Neighbours count apart, so that a common tick does not wait for its own counter. */
#define BANKS 4

/* Even steps are guessed from so many cells, with room for so many more steps above those. */
#define SAMPLED_CELLS 24
#define STAIRS_ABOVE 16

/* Within these, no stair's tick can overflow. */
#define MOST_STAIR_TICK (INT64_C(1) << 61)
#define MOST_STAIR_UNIT (UINT64_C(1) << 50)

typedef struct Tally
{
	uint16_t table[TABLE_SLOTS]; /* labels, by the hash of their ticks */
	Tick ticks[MOST_GROUPS + 1];
	uint32_t sizes[MOST_GROUPS + 1][BANKS];
	size_t groups;
} Tally;

/* The label of a tick that is not in its own slot, or 0 if there are too many. */
static __attribute__((noinline)) uint32_t
seek_label(Tally *tally, size_t slot, Tick tick)
{
	for (; tally->table[slot] != 0; slot = (slot + 1) % TABLE_SLOTS)
		if (tally->ticks[tally->table[slot]] == tick)
			return tally->table[slot];
	if (tally->groups == MOST_GROUPS)
		return 0;
	tally->table[slot] = (uint16_t) ++tally->groups;
	tally->ticks[tally->groups] = tick;
	memset(tally->sizes[tally->groups], 0, sizeof tally->sizes[0]);
	return tally->table[slot];
}

/* Label 0 has a tick that no live cell can, so a free slot never matches. */
static inline bool
label_cell(Tally *tally, Tick tick, uint32_t *result, unsigned bank)
{
	const size_t slot = (size_t) ((uint64_t) tick * GOLDEN_GAMMA >> (64 - TABLE_BITS));
	size_t label = tally->table[slot];

	if (__builtin_expect(tally->ticks[label] != tick, 0))
	{
		label = seek_label(tally, slot, tick);
		if (label == 0)
			return false;
	}
	*result = (uint32_t) label;
	tally->sizes[label][bank]++;
	return true;
}

/* Labels the live ones of 64 cells. */
static inline bool
label_cells(Tally *tally, const Tick *ticks, uint64_t live, uint32_t *labels)
{
	if (live == UINT64_MAX)
	{
		for (size_t first = 0; first < 64; first += BANKS)
#pragma GCC unroll 4
			for (unsigned bank = 0; bank < BANKS; bank++)
				if (!label_cell(tally, ticks[first + bank], &labels[first + bank], bank))
					return false;
		return true;
	}
	for (; live != 0; live &= live - 1)
		if (!label_cell(tally, ticks[trailing_zeros(live)], &labels[trailing_zeros(live)], 0))
			return false;
	return true;
}

static bool
label_all(Tally *tally, const Cells *cells, const uint64_t *live, uint32_t *labels)
{
	size_t seen = 0;

	for (size_t first = 0; first < cells->width; first += 64)
	{
		if (!label_cells(tally, cells->ticks + first, live[first / 64], labels + first))
			return false;
		if (seen >= TRIAL_CELLS)
			continue;
		seen += count_ones(live[first / 64]);
		if (seen >= TRIAL_CELLS && tally->groups > seen - seen / 16)
			return false;
	}
	return true;
}

static uint32_t
size_of(const Tally *tally, size_t label)
{
	uint32_t size = 0;

	for (unsigned bank = 0; bank < BANKS; bank++)
		size += tally->sizes[label][bank];
	return size;
}

/* Makes room for the labels up to `last`, of which 0 comes after all the others. */
static void
begin_groups(Ties *ties, size_t last, size_t width)
{
	ties->label_count = last + 1;
	ties->ranges = mem_alloc((last + 1) * sizeof(RansRange));
	ties->ages = mem_alloc(last * sizeof(uint64_t));
	ties->ends = mem_alloc(last * sizeof(uint64_t));
	ties->ranges[0] =
		(RansRange){.start = (uint32_t) ties->count, .size = (uint32_t) (width - ties->count)};
}

/* Labels come newest first. */
static inline void
add_group(Ties *ties, size_t label, uint64_t age, uint32_t size)
{
	const uint32_t before = ties->groups == 0 ? 0 : (uint32_t) ties->ends[ties->groups - 1];

	ties->ranges[label] = (RansRange){.start = before, .size = size};
	ties->ages[ties->groups] = age;
	ties->ends[ties->groups] = before + size;
	ties->groups += size > 0;
}

static bool
find_by_table(Ties *ties, Tally *tally, const Cells *cells, const uint64_t *live)
{
	memset(ties->labels, 0, cells->width * sizeof(uint32_t));
	memset(tally->table, 0, sizeof tally->table);
	tally->ticks[0] = TICK_MIN;
	tally->groups = 0;
	if (!label_all(tally, cells, live, ties->labels))
		return false;

	SortItem *const order = mem_alloc(tally->groups * sizeof(SortItem));

	for (size_t label = 1; label <= tally->groups; label++)
		order[label - 1] = (SortItem){.key = tick_to_age(tally->ticks[label]), .value = label};
	sort_items(order, tally->groups);
	begin_groups(ties, tally->groups, cells->width);
	for (size_t i = 0; i < tally->groups; i++)
		add_group(ties, (size_t) order[i].value, order[i].key,
				  size_of(tally, (size_t) order[i].value));
	mem_free(order);
	return true;
}

/* Whether the first few live cells lie on even steps, as days do.  If so, sets a guess at all.
 */
static bool
guess_stairs(const Cells *cells, Tick since, Stairs *stairs)
{
	Tick newest = TICK_MIN;
	uint64_t unit = 0;

	for (size_t cell = 0, seen = 0; cell < cells->width && (seen < SAMPLED_CELLS || unit == 0);
		 cell++)
	{
		const Tick tick = cells->ticks[cell];

		if (tick < since || tick == TICK_MIN)
			continue;
		if (tick < -MOST_STAIR_TICK || tick > MOST_STAIR_TICK ||
			seen > (size_t) 4 * SAMPLED_CELLS)
			return false;

		const uint64_t gap =
			seen++ == 0 ? 0 : (uint64_t) (tick > newest ? tick - newest : newest - tick);

		if (gap != 0 && (unit == 0 || gap % unit != 0))
			unit = unit == 0 ? gap : greatest_common_divisor(unit, gap);
		if (gap != 0 && gap / STAIRS >= unit)
			return false;
		newest = tick > newest ? tick : newest;
	}
	if (unit == 0 || unit > MOST_STAIR_UNIT || unit >> trailing_zeros(unit) > UINT32_MAX)
		return false;
	*stairs = (Stairs){.top = newest + STAIRS_ABOVE * (Tick) unit,
					   .unit = unit,
					   .bar = since == TICK_MIN ? since : since - 1};
	return true;
}

/* On even steps, a label is a matter of arithmetic, and the labels are already in order. */
static bool
find_by_stairs(Ties *ties, Tally *tally, const Cells *cells, Tick since)
{
	const uint32_t *const labels = ties->labels;
	size_t last = 0;
	Stairs stairs;

	if (ties->count < cells->width / 3 || !guess_stairs(cells, since, &stairs) ||
		!stairs_of_ticks(cells->ticks, cells->width, stairs, ties->labels))
		return false;
	memset(tally->sizes, 0, sizeof tally->sizes);
	for (size_t first = 0; first < cells->width; first += BANKS)
#pragma GCC unroll 4
		for (unsigned bank = 0; bank < BANKS; bank++)
			tally->sizes[labels[first + bank]][bank]++;
	if (size_of(tally, 0) != cells->width - ties->count)
		return false;
	for (size_t seen = 0; seen < ties->count;)
		seen += size_of(tally, ++last);
	begin_groups(ties, last, cells->width);
	for (size_t label = 1; label <= last; label++)
		add_group(ties, label, tick_to_age(stairs.top) + label * stairs.unit,
				  size_of(tally, label));
	return true;
}

bool
ties_find(Ties *ties, const Cells *cells, Tick since, const uint64_t *live, size_t count)
{
	Tally tally;

	if (cells->marks != NULL)
		return false;
	*ties = (Ties){.count = count, .labels = mem_alloc(cells->width * sizeof(uint32_t))};
	if (find_by_stairs(ties, &tally, cells, since) || find_by_table(ties, &tally, cells, live))
		return true;
	mem_free(ties->labels);
	return false;
}

void
ties_free(Ties *ties)
{
	mem_free(ties->labels);
	mem_free(ties->ranges);
	mem_free(ties->ages);
	mem_free(ties->ends);
}
