/*
 *	level:  timeline of the cells that were hit | placement
 *
 * The placement says which cell is in which group, in the form that its counts call for.
 */
#include "sketch/grid/level.h"

#include "sketch/base/bitstream.h"
#include "sketch/grid/ties.h"
#include "sketch/grid/vector.h"

/* Fewer cells than this are sorted, whatever their ties. */
#define LEAST_TO_TALLY 65

typedef enum Placement
{
	PLACE_NOTHING, /* one group has every cell */
	PLACE_LIST,    /* few cells, or few ties: the cells' numbers, group by group */
	PLACE_BITMAP,  /* one group: a bit for each cell */
	PLACE_CODED,   /* each cell's group, entropy-coded, with "empty" as a last group */
} Placement;

static Placement
placement_for(size_t width, size_t count, size_t groups)
{
	if (groups == 1 && count == width)
		return PLACE_NOTHING;
	if (groups == 1 && count * trailing_zeros(width) > width)
		return PLACE_BITMAP;
	if (groups == 1 || count <= 2 * groups || count <= 32 || count <= width / 64)
		return PLACE_LIST;
	return PLACE_CODED;
}

static void
write_list(Writer *out, const SortItem *hits, size_t count, size_t width)
{
	const unsigned cell_bits = trailing_zeros(width);
	BitWriter bits = bits_begin(out, (uint64_t) count * cell_bits);

	for (size_t i = 0; i < count; i++)
		bits_put(&bits, hits[i].value, cell_bits);
	bits_end(&bits, out);
}

static void
write_bitmap(Writer *out, const uint64_t *live, size_t width)
{
	uint8_t *const bitmap = writer_reserve(out, width / 8 + sizeof(uint64_t));

	for (size_t first = 0; first < width; first += 64)
		store_le64(bitmap + first / 8, live[first / 64]);
	out->size += (width + 7) / 8;
}

static void
write_coded(Writer *out, const SortItem *hits, size_t count, size_t groups, size_t width)
{
	uint32_t *const labels = mem_zalloc(width * sizeof(uint32_t));
	RansRange *const ranges = mem_zalloc((groups + 1) * sizeof(RansRange));

	for (size_t i = count; i-- > 0;)
	{
		const uint32_t label = (uint32_t) hits[i].key + 1;

		labels[hits[i].value] = label;
		ranges[label].start = (uint32_t) i;
		ranges[label].size++;
	}
	ranges[0] = (RansRange){.start = (uint32_t) count, .size = (uint32_t) (width - count)};
	rans_write(out, labels, width, ranges, groups + 1);
	mem_free(ranges);
	mem_free(labels);
}

static void
write_by_sorting(Writer *out, const Cells *cells, const uint64_t *live, size_t count)
{
	const size_t width = cells->width;
	SortItem *const hits = mem_alloc(count * sizeof(SortItem));
	SortItem *next = hits;

	for (size_t first = 0; first < width; first += 64)
		for (uint64_t bits = live[first / 64]; bits != 0; bits &= bits - 1)
		{
			const size_t cell = first + trailing_zeros(bits);

			*next++ = (SortItem){.key = tick_to_age(cells->ticks[cell]), .value = cell};
		}

	const size_t groups = timeline_write(out, hits, count);
	const Placement placement = placement_for(width, count, groups);

	if (placement == PLACE_LIST)
		write_list(out, hits, count, width);
	else if (placement == PLACE_BITMAP)
		write_bitmap(out, live, width);
	else if (placement == PLACE_CODED)
		write_coded(out, hits, count, groups, width);
	mem_free(hits);
}

/* Writes nothing and returns false if the cells must be sorted after all. */
static bool
write_by_ties(Writer *out, const Cells *cells, const uint64_t *live, size_t count)
{
	Ties ties;

	if (count < LEAST_TO_TALLY || !ties_find(&ties, cells, live))
		return false;

	const Placement placement = placement_for(cells->width, count, ties.groups);

	if (placement != PLACE_LIST)
		timeline_write_groups(out, ties.ages, ties.ends, ties.groups);
	if (placement == PLACE_BITMAP)
		write_bitmap(out, live, cells->width);
	else if (placement == PLACE_CODED)
		rans_write(out, ties.labels, cells->width, ties.ranges, ties.groups + 1);
	ties_free(&ties);
	return placement != PLACE_LIST;
}

void
level_write(Writer *out, const Cells *cells, Tick horizon)
{
	uint64_t *const live = mem_alloc((cells->width + 63) / 64 * sizeof(uint64_t));
	const size_t count = cells_live(cells, horizon, live);

	if (count > 0 && !write_by_ties(out, cells, live, count))
		write_by_sorting(out, cells, live, count);
	mem_free(live);
}

Timeline
level_timeline(Reader level, size_t width)
{
	return timeline_open(&level, width);
}

/* Raises the next `count` listed cells to one tick. */
static inline void
raise_listed(Cells *cells, BitReader *bits, size_t count, unsigned cell_bits, Tick tick)
{
	const size_t fold = cells->width - 1;
	Cells held = *cells; /* a local copy, so that its fields can stay in registers */

	for (; count >= 2 && tick > TICK_MIN; count -= 2)
	{
		const uint64_t pair = bits_peek(bits);

		cells_raise(&held, (size_t) pair & fold, tick);
		cells_raise(&held, (size_t) (pair >> cell_bits) & fold, tick);
		bits->position += 2 * cell_bits;
	}
	for (; count > 0; count--)
		cells_raise(cells, (size_t) bits_get(bits, cell_bits) & fold, tick);
}

static void
merge_list(Cells *cells, Reader *in, const Timeline *timeline, size_t width)
{
	const unsigned cell_bits = trailing_zeros(width);
	const size_t fold = cells->width - 1;
	BitReader bits = bits_open(in, (timeline->count * cell_bits + 7) / 8);

	if (timeline->groups == 1)
	{
		raise_listed(cells, &bits, timeline->count, cell_bits, timeline_newest(timeline));
		return;
	}

	Tick *const ticks = timeline_ticks(timeline);
	uint64_t *const starts = timeline_starts(timeline);

	for (size_t i = 0, group = 0; i < timeline->count; i++)
	{
		group += i == starts[group + 1];
		cells_raise(cells, (size_t) bits_get(&bits, cell_bits) & fold, ticks[group]);
	}
	mem_free(starts);
	mem_free(ticks);
}

static void
merge_bitmap(Cells *cells, Reader *in, Tick tick, size_t width)
{
	const uint8_t *const bitmap = read_bytes(in, (width + 7) / 8);

	if (tick > TICK_MIN && cells->width >= 64)
		for (size_t first = 0; first < width; first += cells->width)
			cells_raise_by_bitmap(cells, bitmap + first / 8, tick);
	else
		for (size_t i = 0; i < width; i++)
			if (bitmap[i / 8] >> (i % 8) & 1)
				cells_raise(cells, i & (cells->width - 1), tick);
}

typedef uint32_t FourGroups __attribute__((vector_size(16)));

/* The group of each slot that has one, in a new block. */
static uint32_t *
groups_of_slots(const Timeline *timeline, const uint64_t *starts)
{
	uint32_t *const groups = mem_alloc(timeline->count * sizeof(uint32_t) + sizeof(FourGroups));

	for (size_t group = 0; group < timeline->groups; group++)
	{
		const FourGroups four = (FourGroups){0} + (uint32_t) group;

		for (size_t slot = (size_t) starts[group]; slot < starts[group + 1]; slot += 4)
			memcpy(groups + slot, &four, sizeof four);
	}
	return groups;
}

/* Raises each cell whose bit is set to the tick of its slot. */
static void
raise_by_slots(Cells *cells, const uint64_t *hits, const uint32_t *slots,
			   const uint32_t *groups, const Tick *ticks)
{
	for (size_t first = 0; first < cells->width; first += 64)
		for (uint64_t bits = hits[first / 64]; bits != 0; bits &= bits - 1)
		{
			const size_t cell = first + trailing_zeros(bits);

			cells_raise(cells, cell, ticks[groups[slots[cell]]]);
		}
}

/* The slots of empty cells come after the last group's.  The caller frees `starts`. */
static RansCode
open_code(Reader *in, const Timeline *timeline, size_t width)
{
	const RansCode code = {.bytes = read_part(in, reader_left(in)),
						   .starts = timeline_starts(timeline),
						   .kinds = timeline->groups + 1};

	code.starts[code.kinds] = width;
	return code;
}

static void
merge_coded(Cells *cells, Reader *in, const Timeline *timeline, size_t width)
{
	uint64_t *const hits = mem_alloc((cells->width + 63) / 64 * sizeof(uint64_t));
	Tick *const ticks = timeline_ticks(timeline);
	const RansCode code = open_code(in, timeline, width);
	uint32_t *const groups = groups_of_slots(timeline, code.starts);
	uint32_t *const slots = mem_alloc(width * sizeof(uint32_t));

	rans_read(&code, 1, slots, width);
	for (size_t first = 0; first < width; first += cells->width)
	{
		memset(hits, 0, (cells->width + 63) / 64 * sizeof(uint64_t));
		mark_numbers_below(slots + first, cells->width, (uint32_t) timeline->count, hits);
		cells_skip_up_to_date(cells, hits, ticks[timeline->groups - 1], ticks[0]);
		raise_by_slots(cells, hits, slots + first, groups, ticks);
	}
	mem_free(groups);
	mem_free(code.starts);
	mem_free(ticks);
	mem_free(hits);
	mem_free(slots);
}

void
level_merge(Cells *cells, Reader level, size_t width)
{
	const Timeline timeline = timeline_open(&level, width);

	if (cells_all_since(cells, timeline_newest(&timeline)))
		return;
	switch (placement_for(width, timeline.count, timeline.groups))
	{
		case PLACE_NOTHING:
			for (size_t i = 0; i < cells->width; i++)
				cells_raise(cells, i, timeline_newest(&timeline));
			break;
		case PLACE_LIST:
			merge_list(cells, &level, &timeline, width);
			break;
		case PLACE_BITMAP:
			merge_bitmap(cells, &level, timeline_newest(&timeline), width);
			break;
		case PLACE_CODED:
			merge_coded(cells, &level, &timeline, width);
			break;
	}
	read_end(&level);
}

static bool
has_every_bit(const uint64_t *bitmap, size_t width)
{
	size_t word = 0;

	while (word < width / 64 && bitmap[word] == UINT64_MAX)
		word++;
	return word == width / 64;
}

/* Groups come newest first, so a level's live cells are those with the lowest slots. */
void
level_marker_flush(LevelMarker *marker)
{
	if (marker->waiting == 0)
		return;
	if (marker->slots == NULL)
		marker->slots = mem_alloc(RANS_AT_ONCE * marker->width * sizeof(uint32_t));
	rans_read(marker->codes, marker->waiting, marker->slots, marker->width);
	for (size_t i = 0; i < marker->waiting; i++)
	{
		mark_numbers_below(marker->slots + i * marker->width, marker->width, marker->live[i],
						   marker->bitmaps[i]);
		mem_free(marker->codes[i].starts);
	}
	marker->waiting = 0;
}

void
level_mark_live(LevelMarker *marker, uint64_t *bitmap, Reader level)
{
	const size_t width = marker->width;

	if (has_every_bit(bitmap, width))
		return;

	const Timeline timeline = timeline_open(&level, width);
	const size_t live = timeline_count_since(&timeline, marker->since);
	const Placement placement = placement_for(width, timeline.count, timeline.groups);

	if (live == 0)
		return;
	if (placement == PLACE_NOTHING)
		memset(bitmap, 0xFF, width / 8);
	else if (placement == PLACE_CODED)
	{
		marker->codes[marker->waiting] = open_code(&level, &timeline, width);
		marker->bitmaps[marker->waiting] = bitmap;
		marker->live[marker->waiting] = (uint32_t) live;
		if (++marker->waiting == RANS_AT_ONCE)
			level_marker_flush(marker);
	}
	else if (placement == PLACE_BITMAP)
	{
		const uint8_t *const stored = read_bytes(&level, width / 8);

		for (size_t word = 0; word < width / 64; word++)
			bitmap[word] |= load_le64(stored + 8 * word);
	}
	else
	{
		const unsigned cell_bits = trailing_zeros(width);
		BitReader bits = bits_open(&level, (timeline.count * cell_bits + 7) / 8);

		for (size_t i = 0; i < live; i++)
			bitmap_set(bitmap, (size_t) bits_get(&bits, cell_bits));
	}
}
