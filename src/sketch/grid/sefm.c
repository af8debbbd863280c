/*
 * SE-FM (Zhang et al., section 3.1): a key hits one cell in every sub-sketch.
 *
 * Rows are buffered, and their levels are drawn newest first.  The newest few fill the low
 * levels everywhere, so each older key is drawn only down to the first level that it could
 * change.  What is skipped would have changed nothing, so the cells do not depend on the
 * batching.
 */
#include "sketch/grid/draw.h"
#include "sketch/grid/likelihood.h"
#include "sketch/value/listed.h"

#define UNDRAWN_PER_SUBSKETCH 128
#define LEAST_UNDRAWN 16384
#define MOST_UNDRAWN 524288

/* A run this short is drawn as it comes.  The depth only guards against bad pivots. */
#define SHORT_RUN 12
#define MAX_SPLITS 64

/* With this many cells to hit, finding a key's repeats is cheaper than drawing them. */
#define COSTLY_DRAW 8

typedef struct Sefm
{
	Grid grid;
	LevelDraw draw;
	Entries undrawn;
	size_t undrawn_limit;
	unsigned full_levels;     /* so many levels from 0 up have no empty cell */
	Tick floors[GRID_LEVELS]; /* for those: no cell in it or below it is older */
} Sefm;

static void *
sefm_create(const Settings *settings)
{
	Sefm *const sefm = mem_zalloc(sizeof(Sefm));
	const size_t limit = (size_t) settings->l * UNDRAWN_PER_SUBSKETCH;

	grid_init(&sefm->grid, settings);
	level_draw_init(&sefm->draw, (size_t) settings->l);
	sefm->undrawn_limit = limit < LEAST_UNDRAWN ? LEAST_UNDRAWN : limit;
	if (sefm->undrawn_limit > MOST_UNDRAWN)
		sefm->undrawn_limit = MOST_UNDRAWN;
	return sefm;
}

static void
sefm_destroy(void *state)
{
	Sefm *const sefm = state;

	grid_release(&sefm->grid);
	level_draw_release(&sefm->draw);
	entries_free(&sefm->undrawn);
	mem_free(sefm);
}

static void
find_floors(Sefm *sefm)
{
	unsigned level = 0;

	for (Tick floor = 0; level < GRID_LEVELS && grid_floor(&sefm->grid, level, &floor); level++)
		sefm->floors[level] =
			level > 0 && sefm->floors[level - 1] < floor ? sefm->floors[level - 1] : floor;
	sefm->full_levels = level;
}

/* Copies to `kept`, which may be `entries`, those that could still change a cell. */
static size_t
keep_useful(const Sefm *sefm, const Entry *entries, size_t count, Entry *kept)
{
	const unsigned full_levels = sefm->full_levels;
	size_t useful = 0;

	for (size_t i = 0; i < count; i++)
	{
		const Entry entry = entries[i];
		const unsigned top = sefm->draw.top_level[leading_zeros(entry.hash)];

		kept[useful] = entry;
		useful += (size_t) ((top >= full_levels) | (entry.tick > sefm->floors[top]));
	}
	return useful;
}

static unsigned
lowest_useful_level(const Sefm *sefm, Tick tick)
{
	unsigned level = 0;

	while (level < sefm->full_levels && sefm->floors[level] >= tick)
		level++;
	return level;
}

static void
draw_run(Sefm *sefm, Entry *entries, size_t count)
{
	Entries run = {.items = entries, .count = keep_useful(sefm, entries, count, entries)};

	if (run.count == 0)
		return;
	if (sefm->draw.width >> lowest_useful_level(sefm, entries[0].tick) >= COSTLY_DRAW)
		entries_keep_latest(&run);
	for (size_t i = 0; i < run.count; i++)
	{
		level_draw_key(&sefm->draw, &sefm->grid, entries[i],
					   lowest_useful_level(sefm, entries[i].tick));
		allow_cancel();
	}
	find_floors(sefm);
}

static bool
is_oldest_first(const Entry *entries, size_t count)
{
	for (size_t i = 1; i < count; i++)
		if (entries[i].tick < entries[i - 1].tick)
			return false;
	return true;
}

/*
 * Splits the buffered rows by time into runs that double in length, and draws the newest run
 * first.  Within a run the floors would rise by about one level, so it needs no sorting.
 */
static void
draw_all(Sefm *sefm)
{
	Entry *const entries = sefm->undrawn.items;
	const size_t count = sefm->undrawn.count;
	const bool is_sorted = is_oldest_first(entries, count);
	size_t ends[MAX_SPLITS + 2] = {count}; /* counted from the newest entry */
	size_t splits = 0;

	if (count == 0)
		return;
	for (; splits < MAX_SPLITS && ends[splits] > SHORT_RUN; splits++)
		ends[splits + 1] = is_sorted ? ends[splits] / 2
									 : entries_partition(entries, ends[splits],
														 entries_pivot(entries, ends[splits]));
	find_floors(sefm);
	for (size_t run = splits + 1; run-- > 0;)
		draw_run(sefm, entries + (is_sorted ? count - ends[run] : ends[run + 1]),
				 ends[run] - ends[run + 1]);
	sefm->undrawn.count = 0;
}

static void
sefm_add_entries(void *state, const Entry *entries, size_t count)
{
	Sefm *const sefm = state;
	Entries *const undrawn = &sefm->undrawn;

	recent_add(&sefm->grid.recent, entries, count);
	if (undrawn->count + count > undrawn->capacity &&
		3 * undrawn->capacity > 2 * sefm->undrawn_limit)
		draw_all(sefm);
	entries_reserve(undrawn, count);
	undrawn->count += keep_useful(sefm, entries, count, undrawn->items + undrawn->count);
}

static void
sefm_absorb(void *state, const View *view)
{
	Sefm *const sefm = state;

	grid_absorb(&sefm->grid, view);
}

static Grid *
sefm_grid(void *state)
{
	Sefm *const sefm = state;

	draw_all(sefm);
	return &sefm->grid;
}

static void
sefm_round(void *state, Bins bins)
{
	grid_round(sefm_grid(state), bins);
	find_floors(state);
}

static void
sefm_encode(void *state, const Header *header, Writer *out)
{
	grid_encode(sefm_grid(state), header, out);
}

const Method sefm_method = {
	.name = "sefm",
	.id = 2,
	.defaults = {.method = &sefm_method, COMMON_DEFAULTS, .l = 4096},
	.accepts = COMMON_SETTINGS | SETTING_BIT(SETTING_L),
	.rigid = SETTING_BIT(SETTING_L),
	.sized_by = SETTING_L,
	.error_constant = GRID_ERROR_CONSTANT,
	.size_is_power_of_two = true,
	.check = grid_check,
	.create = sefm_create,
	.destroy = sefm_destroy,
	.add_entries = sefm_add_entries,
	.exact_keys = grid_exact_keys,
	.absorb = sefm_absorb,
	.round = sefm_round,
	.encode = sefm_encode,
	.grid = sefm_grid,
	.verify = grid_verify,
	.newest = listed_newest,
	.newest_before = grid_newest_before,
	.oldest = grid_oldest,
	.count = grid_count,
};
