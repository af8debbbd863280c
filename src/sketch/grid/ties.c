#include "sketch/grid/ties.h"

#include "sketch/base/bits.h"
#include "sketch/base/sort.h"

#define TABLE_BITS 12
#define TABLE_SLOTS (1 << TABLE_BITS)
#define MOST_GROUPS 1023

/* If nearly all of the first so many cells have different ticks, sorting is quicker. */
#define TRIAL_CELLS 96

/*
 * Neighbouring cells use different counters, so that an increment need not wait for the last.
 */
#define COUNTERS 4

typedef struct TickTable
{
	uint16_t slots[TABLE_SLOTS]; /* labels, by the hash of their ticks */
	Tick ticks[MOST_GROUPS + 1];
	uint32_t sizes[MOST_GROUPS + 1][COUNTERS];
	size_t groups;
} TickTable;

/* The label of a tick that is not in its own slot, or 0 if there are too many. */
static __attribute__((noinline)) uint32_t
seek_label(TickTable *table, size_t slot, Tick tick)
{
	for (; table->slots[slot] != 0; slot = (slot + 1) % TABLE_SLOTS)
		if (table->ticks[table->slots[slot]] == tick)
			return table->slots[slot];
	if (table->groups == MOST_GROUPS)
		return 0;
	table->slots[slot] = (uint16_t) ++table->groups;
	table->ticks[table->groups] = tick;
	memset(table->sizes[table->groups], 0, sizeof table->sizes[0]);
	return table->slots[slot];
}

/* Label 0 has a tick that no live cell can, so a free slot never matches. */
static inline bool
label_cell(TickTable *table, Tick tick, uint32_t *result, unsigned counter)
{
	const size_t slot = (size_t) ((uint64_t) tick * GOLDEN_GAMMA >> (64 - TABLE_BITS));
	size_t label = table->slots[slot];

	if (__builtin_expect(table->ticks[label] != tick, 0))
	{
		label = seek_label(table, slot, tick);
		if (label == 0)
			return false;
	}
	*result = (uint32_t) label;
	table->sizes[label][counter]++;
	return true;
}

/* Labels the live ones of 64 cells. */
static inline bool
label_cells(TickTable *table, const Tick *ticks, uint64_t live, uint32_t *labels)
{
	if (live == UINT64_MAX)
	{
		for (size_t first = 0; first < 64; first += COUNTERS)
#pragma GCC unroll 4
			for (unsigned i = 0; i < COUNTERS; i++)
				if (!label_cell(table, ticks[first + i], &labels[first + i], i))
					return false;
		return true;
	}
	for (; live != 0; live &= live - 1)
		if (!label_cell(table, ticks[trailing_zeros(live)], &labels[trailing_zeros(live)], 0))
			return false;
	return true;
}

static bool
label_all(TickTable *table, const Cells *cells, const uint64_t *live, uint32_t *labels)
{
	size_t seen = 0;

	for (size_t first = 0; first < cells->width; first += 64)
	{
		if (!label_cells(table, cells->ticks + first, live[first / 64], labels + first))
			return false;
		if (seen >= TRIAL_CELLS)
			continue;
		seen += count_ones(live[first / 64]);
		if (seen >= TRIAL_CELLS && table->groups > seen - seen / 16)
			return false;
	}
	return true;
}

/* Puts the labels in order, newest first.  The cells with label 0 come after all others. */
static void
order_groups(Ties *ties, const TickTable *table, size_t width)
{
	SortItem *const order = mem_alloc(table->groups * sizeof(SortItem));
	uint32_t cells = 0;

	for (size_t label = 1; label <= table->groups; label++)
		order[label - 1] = (SortItem){.key = tick_to_age(table->ticks[label]), .value = label};
	sort_items(order, table->groups);
	ties->groups = table->groups;
	ties->ranges = mem_alloc((ties->groups + 1) * sizeof(RansRange));
	ties->ages = mem_alloc(ties->groups * sizeof(uint64_t));
	ties->ends = mem_alloc(ties->groups * sizeof(uint64_t));
	for (size_t group = 0; group < ties->groups; group++)
	{
		const size_t label = (size_t) order[group].value;
		const uint32_t start = cells;

		for (unsigned counter = 0; counter < COUNTERS; counter++)
			cells += table->sizes[label][counter];
		ties->ranges[label] = (RansRange){.start = start, .size = cells - start};
		ties->ages[group] = order[group].key;
		ties->ends[group] = cells;
	}
	ties->ranges[0] = (RansRange){.start = cells, .size = (uint32_t) width - cells};
	mem_free(order);
}

bool
ties_find(Ties *ties, const Cells *cells, const uint64_t *live)
{
	TickTable table;

	if (cells->marks != NULL)
		return false;
	memset(table.slots, 0, sizeof table.slots);
	table.ticks[0] = TICK_MIN;
	table.groups = 0;
	ties->labels = mem_zalloc(cells->width * sizeof(uint32_t));
	if (!label_all(&table, cells, live, ties->labels))
	{
		mem_free(ties->labels);
		return false;
	}
	order_groups(ties, &table, cells->width);
	return true;
}

void
ties_free(Ties *ties)
{
	mem_free(ties->labels);
	mem_free(ties->ranges);
	mem_free(ties->ages);
	mem_free(ties->ends);
}
