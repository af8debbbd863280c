#include "sketch/grid/cells.h"

#include "sketch/base/bits.h"
#include "sketch/grid/vector.h"

Cells
cells_create(size_t width)
{
	const Cells cells = {
		.ticks = mem_alloc(width * sizeof(Tick)), .width = width, .floor = TICK_MIN};

	for (size_t i = 0; i < width; i++)
		cells.ticks[i] = TICK_MIN;
	return cells;
}

void
cells_free(Cells *cells)
{
	mem_free(cells->ticks);
	mem_free(cells->marks);
	mem_free(cells->up_to_date);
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
	Tick oldest = TICK_MAX;

	for (size_t i = 0; i < cells->width; i++)
		oldest = cells->ticks[i] < oldest ? cells->ticks[i] : oldest;
	*floor = oldest;
	for (size_t i = 0; oldest == TICK_MIN && i < cells->width; i++)
		if (!cell_is_live(cells, i, TICK_MIN))
			return false;
	return true;
}

bool
cells_all_since(Cells *cells, Tick tick)
{
	if (tick == TICK_MIN)
		return false;
	if (tick <= cells->floor)
		return true;
	for (size_t i = 0; i < cells->width; i++)
	{
		const size_t cell = (cells->last_older + i) & (cells->width - 1);

		if (cells->ticks[cell] < tick)
		{
			cells->last_older = cell;
			return false;
		}
	}
	cells->floor = tick;
	return true;
}

/*
 * Whether the cells in `up_to_date` are all from `newest` on.  If not, the caller must fill
 * that bitmap afresh.  Either way, it will next stand for `oldest`.
 */
static bool
can_skip_up_to_date(Cells *cells, Tick oldest, Tick newest)
{
	const bool holds =
		cells->up_to_date != NULL && newest > TICK_MIN && newest <= cells->up_to_date_tick;

	if (cells->up_to_date == NULL)
		cells->up_to_date = mem_alloc((cells->width + 63) / 64 * sizeof(uint64_t));
	cells->up_to_date_tick = oldest;
	return holds;
}

void
cells_raise_by_bitmap(Cells *cells, const uint8_t *bitmap, Tick tick)
{
	const size_t words = cells->width / 64;
	const bool is_older = can_skip_up_to_date(cells, tick, tick);
	uint64_t *const up_to_date = cells->up_to_date;

	if (!is_older)
	{
		raise_by_bitmap(cells->ticks, bitmap, cells->width, tick);
		for (size_t word = 0; word < words; word++)
			up_to_date[word] = load_le64(bitmap + 8 * word);
		return;
	}
	for (size_t word = 0; word < words; word++)
	{
		Tick *const ticks = cells->ticks + 64 * word;

		for (uint64_t changed = load_le64(bitmap + 8 * word) & ~up_to_date[word]; changed != 0;
			 changed &= changed - 1)
		{
			const unsigned cell = trailing_zeros(changed);

			ticks[cell] = tick > ticks[cell] ? tick : ticks[cell];
			up_to_date[word] |= UINT64_C(1) << cell;
		}
	}
}

void
cells_skip_up_to_date(Cells *cells, uint64_t *bitmap, Tick oldest, Tick newest)
{
	const size_t words = (cells->width + 63) / 64;

	if (!can_skip_up_to_date(cells, oldest, newest))
	{
		memcpy(cells->up_to_date, bitmap, words * sizeof(uint64_t));
		return;
	}
	for (size_t word = 0; word < words; word++)
	{
		bitmap[word] &= ~cells->up_to_date[word];
		cells->up_to_date[word] |= bitmap[word];
	}
}

void
cells_round(Cells *cells, Bins bins)
{
	for (size_t i = 0; i < cells->width; i++)
	{
		if (cells->ticks[i] != TICK_MIN)
			cells->ticks[i] = bins_round(bins, cells->ticks[i]);
		allow_cancel_at(i);
	}
	cells->floor = cells->up_to_date_tick = TICK_MIN;
}

size_t
cells_live(const Cells *cells, Tick since, uint64_t *bitmap)
{
	size_t count = 0;

	if (cells->width >= 64 && cells->marks == NULL)
		return later_ticks(cells->ticks, cells->width, since == TICK_MIN ? since : since - 1,
						   bitmap);
	memset(bitmap, 0, (cells->width + 63) / 64 * sizeof(uint64_t));
	for (size_t cell = 0; cell < cells->width; cell++)
	{
		const bool is_live = cell_is_live(cells, cell, since);

		bitmap[cell / 64] |= (uint64_t) is_live << (cell % 64);
		count += is_live;
	}
	return count;
}
