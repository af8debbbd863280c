/*
 *	level:  timeline of the cells that were hit | placement
 *
 * The placement says which cell is in which group, in the form that its counts call for.
 */
#include "sketch/grid/level.h"

#include "sketch/base/bitstream.h"
#include "sketch/codec/rans.h"
#include "sketch/grid/vector.h"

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

Cells
cells_create(size_t width)
{
	const Cells cells = {.ticks = mem_alloc(width * sizeof(Tick)), .width = width};

	for (size_t i = 0; i < width; i++)
		cells.ticks[i] = TICK_MIN;
	return cells;
}

void
cells_free(Cells *cells)
{
	mem_free(cells->ticks);
	mem_free(cells->marks);
	*cells = (Cells){0};
}

void
cells_mark(Cells *cells, size_t cell)
{
	if (cells->marks == NULL)
		cells->marks = mem_zalloc(cells->width * sizeof(bool));
	cells->marks[cell] = true;
}

bool
cells_floor(const Cells *cells, Tick *floor)
{
	const Tick oldest = oldest_tick(cells->ticks, cells->width);

	*floor = oldest;
	for (size_t i = 0; oldest == TICK_MIN && i < cells->width; i++)
		if (!cell_is_live(cells, i, TICK_MIN))
			return false;
	return true;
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
write_bitmap(Writer *out, const SortItem *hits, size_t count, size_t width)
{
	const size_t size = (width + 7) / 8;
	uint8_t *const bitmap = memset(writer_reserve(out, size), 0, size);

	for (size_t i = 0; i < count; i++)
		bitmap[hits[i].value / 8] |= (uint8_t) (1U << (hits[i].value % 8));
	out->size += size;
}

static void
write_coded(Writer *out, const SortItem *hits, size_t count, size_t groups, size_t width)
{
	uint32_t *const group_of = mem_alloc(width * sizeof(uint32_t));
	uint64_t *const starts = mem_alloc((groups + 2) * sizeof(uint64_t));

	for (size_t i = 0; i < width; i++)
		group_of[i] = (uint32_t) groups;
	for (size_t i = count; i-- > 0;)
	{
		group_of[hits[i].value] = (uint32_t) hits[i].key;
		starts[hits[i].key] = i;
	}
	starts[groups] = count;
	starts[groups + 1] = width;
	rans_write(out, group_of, width, starts);
	mem_free(starts);
	mem_free(group_of);
}

/* A bit for each of up to 64 cells from `first` on that is live. */
static uint64_t
live_bits(const Cells *cells, size_t first, Tick since)
{
	uint64_t live = 0;

	if (cells->width >= 64 && cells->marks == NULL)
		return later_ticks(cells->ticks + first, since == TICK_MIN ? since : since - 1);
	for (size_t i = 0; i < 64 && first + i < cells->width; i++)
		live |= (uint64_t) cell_is_live(cells, first + i, since) << i;
	return live;
}

void
level_write(Writer *out, const Cells *cells, Tick horizon)
{
	const size_t width = cells->width;
	SortItem *const hits = mem_alloc(width * sizeof(SortItem));
	size_t count = 0;

	for (size_t i = 0; i < width; i += 64)
		for (uint64_t live = live_bits(cells, i, horizon); live != 0; live &= live - 1)
		{
			const size_t cell = i + trailing_zeros(live);

			hits[count++] = (SortItem){.key = tick_to_age(cells->ticks[cell]), .value = cell};
		}
	if (count > 0)
	{
		const size_t groups = timeline_write(out, hits, count);
		const Placement placement = placement_for(width, count, groups);

		if (placement == PLACE_LIST)
			write_list(out, hits, count, width);
		else if (placement == PLACE_BITMAP)
			write_bitmap(out, hits, count, width);
		else if (placement == PLACE_CODED)
			write_coded(out, hits, count, groups, width);
	}
	mem_free(hits);
}

Timeline
level_timeline(Reader level, size_t width)
{
	return timeline_open(&level, width);
}

static void
merge_list(Cells *cells, Reader *in, const Timeline *timeline, size_t width)
{
	const unsigned cell_bits = trailing_zeros(width);
	const size_t fold = cells->width - 1;
	BitReader bits = bits_open(in, (timeline->count * cell_bits + 7) / 8);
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

	if (tick > TICK_MIN && cells->width >= 8)
		for (size_t first = 0; first < width; first += cells->width)
			raise_by_bitmap(cells->ticks, bitmap + first / 8, cells->width, tick);
	else
		for (size_t i = 0; i < width; i++)
			if (bitmap[i / 8] >> (i % 8) & 1)
				cells_raise(cells, i & (cells->width - 1), tick);
}

static void
merge_coded(Cells *cells, Reader *in, const Timeline *timeline, size_t width)
{
	const size_t groups = timeline->groups;
	const size_t fold = cells->width - 1;
	uint32_t *const group_of = mem_alloc(width * sizeof(uint32_t));
	Tick *const ticks = timeline_ticks(timeline);
	uint64_t *const starts = timeline_starts(timeline);
	Tick *const held = cells->ticks;

	ticks[groups] = TICK_MIN;
	starts[groups + 1] = width;
	rans_read(in, group_of, width, starts);
	for (size_t i = 0; i < width; i++)
	{
		const Tick tick = ticks[group_of[i]];

		held[i & fold] = tick > held[i & fold] ? tick : held[i & fold];
	}
	for (size_t i = 0; ticks[groups - 1] == TICK_MIN && i < width; i++)
		if (group_of[i] == groups - 1)
			cells_mark(cells, i & fold);
	mem_free(starts);
	mem_free(ticks);
	mem_free(group_of);
}

void
level_merge(Cells *cells, Reader level, size_t width)
{
	const Timeline timeline = timeline_open(&level, width);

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
