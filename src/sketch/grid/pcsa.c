/*
 * SE-PCSA (Zhang et al., section 3.3): a key hits `zeta` cells of the grid.
 *
 * A hash's leading zeroes give the level and its low bits the sub-sketch.  The two never
 * overlap, so a wide grid folds into exactly the narrow one.
 */
#include "sketch/grid/likelihood.h"
#include "sketch/grid/pcsacount.h"
#include "sketch/value/listed.h"

#define MAX_ZETA 1024

static void
pcsa_check(const Settings *settings)
{
	grid_check(settings);
	settings_check_range(settings, SETTING_ZETA, 1, MAX_ZETA);
}

static void *
pcsa_create(const Settings *settings)
{
	Grid *const grid = mem_zalloc(sizeof(Grid));

	grid_init(grid, settings);
	return grid;
}

static void
pcsa_destroy(void *state)
{
	grid_release(state);
	mem_free(state);
}

static inline void
hit(Grid *grid, uint64_t hash, size_t cell_mask, Tick tick)
{
	cells_raise(grid_cells(grid, pcsa_level(hash)), (size_t) hash & cell_mask, tick);
}

static void
pcsa_add_entries(void *state, const Entry *entries, size_t count)
{
	Grid *const grid = state;
	const size_t cell_mask = (size_t) grid->settings.l - 1;

	recent_add(&grid->recent, entries, count);
	for (size_t i = 0; i < count; i++)
		hit(grid, entries[i].hash, cell_mask, entries[i].tick);
	for (uint64_t n = 1; n < grid->settings.zeta; n++)
	{
		for (size_t i = 0; i < count; i++)
			hit(grid, hash_nth(entries[i].hash, n), cell_mask, entries[i].tick);
		allow_cancel();
	}
}

static void
pcsa_absorb(void *state, const View *view)
{
	grid_absorb(state, view);
}

static void
pcsa_round(void *state, Bins bins)
{
	grid_round(state, bins);
}

static void
pcsa_encode(void *state, const Header *header, Writer *out)
{
	grid_encode(state, header, out);
}

static Grid *
pcsa_grid(void *state)
{
	return state;
}

const Method pcsa_method = {
	.name = "pcsa",
	.id = 1,
	.defaults = {.method = &pcsa_method, COMMON_DEFAULTS, .l = 4096, .zeta = 1},
	.accepts = COMMON_SETTINGS | SETTING_BIT(SETTING_L) | SETTING_BIT(SETTING_ZETA),
	.rigid = SETTING_BIT(SETTING_ZETA),
	.sized_by = SETTING_L,
	.error_constant = GRID_ERROR_CONSTANT,
	.size_is_power_of_two = true,
	.check = pcsa_check,
	.create = pcsa_create,
	.destroy = pcsa_destroy,
	.add_entries = pcsa_add_entries,
	.exact_keys = grid_exact_keys,
	.absorb = pcsa_absorb,
	.round = pcsa_round,
	.encode = pcsa_encode,
	.count_unmerged = pcsa_count_unmerged,
	.grid = pcsa_grid,
	.verify = grid_verify,
	.newest = listed_newest,
	.newest_before = grid_newest_before,
	.oldest = grid_oldest,
	.count = grid_count,
};
