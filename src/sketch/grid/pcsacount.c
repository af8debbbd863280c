#include "sketch/grid/pcsacount.h"

#include "sketch/grid/likelihood.h"
#include "sketch/value/listed.h"

typedef struct WindowCells
{
	const Header *header;
	LevelMarker marker;
	Recent recent;
	uint64_t *levels[GRID_LEVELS]; /* a bit for each cell that was hit; NULL until one is */
	bool has_other_width;
} WindowCells;

static inline uint64_t *
bitmap_of(WindowCells *cells, unsigned level)
{
	if (__builtin_expect(cells->levels[level] == NULL, 0))
		cells->levels[level] = mem_zalloc(cells->marker.width / 8);
	return cells->levels[level];
}

static inline void
mark_hash(WindowCells *cells, uint64_t hash)
{
	bitmap_set(bitmap_of(cells, pcsa_level(hash)), hash & (cells->marker.width - 1));
}

/* Frees the entries.  Those of a list that is not whole hit no cell: some may be stand-ins. */
static void
add_entries(WindowCells *cells, Entries entries, bool is_whole)
{
	entries_keep_since(&entries, cells->marker.since);
	recent_add(&cells->recent, entries.items, entries.count);
	for (size_t i = 0; is_whole && i < entries.count; i++)
		mark_hash(cells, entries.items[i].hash);
	entries_free(&entries);
}

static void
add_hashes(WindowCells *cells, const KeyList *list)
{
	const Sample sample = keylist_sample(list, cells->marker.since, UINT64_MAX);

	for (size_t i = 0; i < sample.count; i++)
		mark_hash(cells, sample.hashes[i]);
	mem_free(sample.hashes);
}

static void
add_levels(WindowCells *cells, const View *view)
{
	StoredGrid stored;

	cells->has_other_width |= view->header.settings.l != cells->marker.width;
	if (cells->has_other_width)
		return;
	stored_grid_open(&stored, view);
	for (unsigned level = 0; level < stored.level_count; level++)
		if (reader_left(&stored.levels[level]) > 0)
			level_mark_live(&cells->marker, bitmap_of(cells, level), stored.levels[level]);
	level_marker_flush(&cells->marker);
}

/*
 * Sketches come newest first.  Once the recent list is full, a sketch's times are decoded only
 * if it may have a key after grid_last_unlisted(), since no other time affects the estimate.
 */
static void
add_sketch(void *context, const View *view, const Tick *next)
{
	WindowCells *const cells = context;
	const KeyList list = keylist_of(view);
	const bool is_whole = list_is_whole(&view->header.settings, list.times.count);
	Recent *const recent = &cells->recent;

	(void) next;
	if (!recent->has_threshold && recent->candidates.count >= 2 * recent->wanted)
		recent_prune(recent);
	if (!recent->has_threshold || timeline_newest(&list.times) >
									  grid_last_unlisted(cells->header, recent->threshold.tick))
		add_entries(cells, keylist_read(&list), is_whole);
	else if (is_whole)
		add_hashes(cells, &list);
	if (!is_whole)
		add_levels(cells, view);
}

/* The recent list is pruned and full.  The known keys' bits are cleared as they are counted. */
static double
estimate(WindowCells *cells)
{
	const Tick unlisted = grid_last_unlisted(cells->header, cells->recent.threshold.tick);
	const Entries *const listed = &cells->recent.candidates;
	GridHits hits = {0};

	for (unsigned level = 0; level < GRID_LEVELS; level++)
		for (size_t word = 0; cells->levels[level] != NULL && word < cells->marker.width / 64;
			 word++)
			hits.live[level] += count_ones(cells->levels[level][word]);
	for (size_t i = 0; i < listed->count; i++)
	{
		const Entry entry = listed->items[i];
		const unsigned level = pcsa_level(entry.hash);
		uint64_t *const word =
			bitmap_of(cells, level) + (entry.hash & (cells->marker.width - 1)) / 64;

		if (entry.tick <= unlisted)
			continue;
		hits.known++;
		hits.by_known[level] += *word >> (entry.hash % 64) & 1;
		*word &= ~(UINT64_C(1) << (entry.hash % 64));
	}
	return count_rounded(grid_estimate(&cells->header->settings, &hits, 0)).estimate;
}

bool
pcsa_count_unmerged(Sketch *sketch, Tick since, double *keys)
{
	const Settings *const settings = &sketch->header.settings;
	WindowCells cells = {.header = &sketch->header,
						 .marker = {.width = (size_t) settings->l, .since = since},
						 .recent.wanted = (size_t) settings->recent + 1};
	Entries pending = {0};

	if (settings->zeta > 1 || settings->l < 64)
		return false;
	entries_append(&pending, sketch->pending.items, sketch->pending.count);
	add_entries(&cells, pending, true);
	backlog_visit(&sketch->backlog, since, add_sketch, &cells);
	recent_prune(&cells.recent);
	*keys =
		cells.recent.has_threshold ? estimate(&cells) : (double) cells.recent.candidates.count;
	mem_free(cells.marker.slots);
	entries_free(&cells.recent.candidates);
	for (unsigned level = 0; level < GRID_LEVELS; level++)
		mem_free(cells.levels[level]);
	return !cells.has_other_width;
}
