/*
 *	payload:  key list | level count byte | a section for each level, from 0 up
 *
 * The levels are there only if the list has more than `recent` keys.  The last has hits.
 */
#include "sketch/grid/grid.h"

#include "sketch/value/listed.h"

#include <inttypes.h>

void
grid_init(Grid *grid, const Settings *settings)
{
	grid->settings = *settings;
	grid->recent.wanted = (size_t) settings->recent + 1;
}

void
grid_release(Grid *grid)
{
	entries_free(&grid->recent.candidates);
	for (unsigned level = 0; level < GRID_LEVELS; level++)
	{
		cells_free(&grid->levels[level].cells);
		writer_free(&grid->levels[level].packed);
	}
}

static bool
level_is_empty(const GridLevel *level)
{
	return level->cells.ticks == NULL && level->packed.size == 0;
}

static Reader
packed_bytes(const GridLevel *level)
{
	return reader_over(level->packed.data, level->packed.size);
}

void
grid_unpack(Grid *grid, unsigned level)
{
	GridLevel *const it = &grid->levels[level];

	allow_cancel();
	it->cells = cells_create((size_t) grid->settings.l);
	if (it->packed.size > 0)
		level_merge(&it->cells, packed_bytes(it), it->cells.width);
	writer_free(&it->packed);
}

const Cells *
grid_cells_if_any(Grid *grid, unsigned level)
{
	return level_is_empty(&grid->levels[level]) ? NULL : grid_cells(grid, level);
}

bool
grid_floor(const Grid *grid, unsigned level, Tick *floor)
{
	const GridLevel *const it = &grid->levels[level];

	if (it->packed.size == 0)
		return it->cells.ticks != NULL && cells_floor(&it->cells, floor);

	const Timeline timeline = level_timeline(packed_bytes(it), (size_t) grid->settings.l);

	*floor = timeline_oldest(&timeline);
	return timeline.count == grid->settings.l;
}

void
stored_grid_open(StoredGrid *stored, const View *view)
{
	Reader in = view->payload;

	/* Every level is read, and one fetch is cheaper than a few for each. */
	reader_load(&in);
	stored->recent = keylist_open(&in).times;
	stored->level_count = read_byte(&in);
	if (stored->recent.count != view->header.settings.recent + 1)
		damaged("The recent list is longer than its setting allows.");
	if (stored->level_count == 0 || stored->level_count > GRID_LEVELS)
		damaged("The number of levels is impossible.");

	Reader rest = reader_over(in.at, reader_left(&in));

	for (size_t level = 0; level < stored->level_count; level++)
		stored->levels[level] = read_section(&rest);
	read_end(&rest);
}

size_t
grid_exact_keys(const Settings *settings)
{
	return (size_t) settings->recent;
}

void
grid_check(const Settings *settings)
{
	settings_check_range(settings, SETTING_L, 2, MAX_SKETCH_WIDTH);
	if ((settings->l & (settings->l - 1)) != 0)
		raise_fault(FAULT_PARAMETER,
					formatted("l must be a power of two, not %" PRIu64, settings->l), NULL,
					"Leave it out to have it derived from epsilon and delta.");
}

/*
 * Adds the keys of a stored recent list.  If its newest tick equals the threshold's, only
 * hashes below the threshold's can matter, so the others are not decoded.
 */
static void
absorb_recent(Recent *recent, const View *view, Tick newest)
{
	if (recent->has_threshold && newest < recent->threshold.tick)
		return;

	const KeyList list = keylist_of(view);
	const bool is_tied = recent->has_threshold && newest == recent->threshold.tick;
	Entries entries = keylist_read_to(&list, is_tied ? recent->threshold.hash : UINT64_MAX);

	if (is_tied)
		recent_add(recent, entries.items, entries.count);
	else
		recent_add_list(recent, entries.items, entries.count);
	entries_free(&entries);
}

void
grid_absorb(Grid *grid, const View *view)
{
	const size_t width = (size_t) view->header.settings.l;
	StoredGrid stored;

	stored_grid_open(&stored, view);
	absorb_recent(&grid->recent, view, timeline_newest(&stored.recent));
	for (unsigned level = 0; level < stored.level_count; level++)
	{
		const Reader bytes = stored.levels[level];

		if (reader_left(&bytes) == 0)
			continue;
		if (level_is_empty(&grid->levels[level]) && width == grid->settings.l)
			write_bytes(&grid->levels[level].packed, bytes.at, reader_left(&bytes));
		else
			level_merge(grid_cells(grid, level), bytes, width);
		allow_cancel();
	}
}

static bool
packed_is_round(const Grid *grid, const GridLevel *level, Bins bins)
{
	const Timeline timeline = level_timeline(packed_bytes(level), (size_t) grid->settings.l);
	Tick *const ticks = timeline_ticks(&timeline);
	size_t group = 0;

	while (group < timeline.groups && bins_round(bins, ticks[group]) == ticks[group])
		group++;
	mem_free(ticks);
	return group == timeline.groups;
}

void
grid_round(Grid *grid, Bins bins)
{
	bins_round_entries(bins, &grid->recent.candidates);
	grid->recent.has_threshold = false;
	recent_prune(&grid->recent);
	for (unsigned level = 0; level < GRID_LEVELS; level++)
	{
		const GridLevel *const it = &grid->levels[level];

		if (level_is_empty(it) || (it->packed.size > 0 && packed_is_round(grid, it, bins)))
			continue;
		cells_round(grid_cells(grid, level), bins);
		allow_cancel();
	}
}

static bool
can_stay_packed(const Grid *grid, const GridLevel *level, Tick horizon)
{
	if (level->packed.size == 0)
		return false;

	const Timeline timeline = level_timeline(packed_bytes(level), (size_t) grid->settings.l);

	return timeline_groups_since(&timeline, horizon) == timeline.groups;
}

/* Writes a level's section, and returns whether it has hits. */
static bool
encode_level(Grid *grid, unsigned level, Tick horizon, Writer *out)
{
	const GridLevel *const it = &grid->levels[level];
	const size_t start = out->size;

	if (can_stay_packed(grid, it, horizon))
	{
		write_varint(out, it->packed.size);
		write_bytes(out, it->packed.data, it->packed.size);
		return true;
	}
	if (!level_is_empty(it))
		level_write(out, grid_cells(grid, level), horizon);

	const bool has_hits = out->size > start;

	write_section_from(out, start);
	return has_hits;
}

void
grid_encode(Grid *grid, const Header *header, Writer *out)
{
	const Tick cutoff = header_cutoff(header);
	Entries listed = {0};

	recent_prune(&grid->recent);
	/* The cutoff may move back, so the list must keep all that the cells keep. */
	entries_append(&listed, grid->recent.candidates.items, grid->recent.candidates.count);
	entries_keep_since(&listed, cutoff);
	listed_write(out, header, &listed, 0);

	const bool is_whole = list_is_whole(&grid->settings, listed.count);

	entries_free(&listed);
	if (is_whole)
		return;

	const size_t count_at = out->size;
	size_t end = count_at + 1;

	write_byte(out, 0);
	for (unsigned level = 0; level < GRID_LEVELS; level++)
	{
		if (encode_level(grid, level, cutoff, out))
		{
			out->data[count_at] = (uint8_t) (level + 1);
			end = out->size;
		}
		allow_cancel();
	}
	out->size = end;
}

/* A sum too large for one word, as the sums of its terms' halves. */
typedef struct WideSum
{
	uint64_t high;
	uint64_t low;
} WideSum;

/*
 * The sum of how much later than `tick` each cell is.  It grows if any such cell is raised, and
 * serves to detect that.  Unpacks every level on the way.
 */
static WideSum
cells_lead(Grid *grid, Tick tick)
{
	WideSum sum = {0};

	for (unsigned level = 0; level < GRID_LEVELS; level++)
	{
		const Cells *const cells = grid_cells_if_any(grid, level);

		for (size_t i = 0; cells != NULL && i < cells->width; i++)
		{
			const uint64_t lead =
				cells->ticks[i] > tick ? (uint64_t) cells->ticks[i] - (uint64_t) tick : 0;

			sum.high += lead >> 32;
			sum.low += lead & UINT32_MAX;
		}
	}
	return sum;
}

/* Sets the timeline of each level that has hits, and returns how many those are. */
static size_t
level_timelines(const View *view, Timeline timelines[GRID_LEVELS])
{
	size_t count = 0;
	StoredGrid stored;

	if (list_is_whole(&view->header.settings, keylist_of(view).times.count))
		return 0;
	stored_grid_open(&stored, view);
	for (size_t level = 0; level < stored.level_count; level++)
		if (reader_left(&stored.levels[level]) > 0)
			timelines[count++] =
				level_timeline(stored.levels[level], (size_t) view->header.settings.l);
	return count;
}

/* Stand-ins hit no cell, but the keys that they stand for did. */
static void
check_hit_since(const View *view, Tick since)
{
	Timeline levels[GRID_LEVELS];

	for (size_t i = level_timelines(view, levels); i-- > 0;)
		if (timeline_newest(&levels[i]) >= since)
			return;
	damaged("The keys in the recent list hit no cell.");
}

/* The listed keys alone must account for every cell that is newer than the last of them. */
void
grid_verify(const View *view)
{
	const Settings *const settings = &view->header.settings;
	const KeyList list = keylist_of(view);
	void *const state = settings->method->create(settings);

	listed_add_real_keys(state, view);
	if (!list_is_whole(settings, list.times.count))
	{
		const Tick oldest = timeline_oldest(&list.times);
		const WideSum explained = cells_lead(settings->method->grid(state), oldest);

		settings->method->absorb(state, view);

		const WideSum stored = cells_lead(settings->method->grid(state), oldest);

		if (stored.high != explained.high || stored.low != explained.low)
			damaged("A recent cell was hit by no key in the recent list.");
		check_hit_since(view, oldest);
	}
	listed_check_encoding(state, view);
}

Tick
grid_newest_before(const View *view, Tick bound)
{
	const KeyList list = keylist_of(view);
	Tick newest = timeline_newest_before(&list.times, bound, TICK_MIN);
	Timeline levels[GRID_LEVELS];

	if (newest != TICK_MIN)
		return newest;
	for (size_t i = level_timelines(view, levels); i-- > 0;)
		newest = timeline_newest_before(&levels[i], bound, newest);
	return newest;
}

Tick
grid_oldest(const View *view)
{
	const KeyList list = keylist_of(view);
	Tick oldest = timeline_oldest(&list.times);
	Timeline levels[GRID_LEVELS];

	for (size_t i = level_timelines(view, levels); i-- > 0;)
	{
		const Tick tick = timeline_oldest(&levels[i]);

		oldest = tick < oldest ? tick : oldest;
	}
	return oldest;
}
