#include "joincases.h"

#include "build.h"
#include "host.h"
#include "sketch/frequency/ask/join.h"
#include "sketch/query/overlap.h"

#include <math.h>
#include <stdlib.h>

#define TIME_SPAN 1000000000
#define CONFIDENCE 0.95
#define MOST_SETS 4

/* Fixed, so that adding a family does not redraw the cases of the others. */
#define SEED_STRIDE 7

const char *const join_family_names[JOIN_FAMILIES] = {"skewed alike",
													  "skewed apart",
													  "foreign key",
													  "bursts",
													  "disjoint",
													  "filtered dimension",
													  "heavy key, no parent",
													  "a few busy keys",
													  "busy keys, no parent"};

const char *const difference_family_names[DIFFERENCE_FAMILIES] = {"new users", "churn",
																  "cohort"};

static const double window_shares[JOIN_WINDOWS] = {1, 0.47, 0.19, 0.06, 0.02};

/* One side of a join.  Its keys are below `keys`. */
typedef struct Table
{
	Row *rows;
	size_t count;
	int64_t most_weight;
} Table;

typedef struct Scene
{
	Random random;
	double rows; /* the most for one side */
	int64_t keys;
	Table tables[2]; /* the second has no rows in a self-join */
} Scene;

/* Each order of magnitude is as likely. */
static double
between(Random *random, double least, double most)
{
	return least * pow(most / least, random_share(random));
}

/* From 0 to keys - 1, with n about (n + 1)^-exponent as likely as 0.  The exponent is not 1. */
static int64_t
skewed_rank(Random *random, int64_t keys, double exponent)
{
	const double power = 1 - exponent;
	const double drawn = 1 + random_share(random) * (pow((double) keys + 1, power) - 1);

	return (int64_t) fmin(pow(drawn, 1 / power) - 1, (double) keys - 1);
}

/* Rows in the order of their times, with keys `stride` apart from `first`, around the end. */
static Table
skewed_table(Scene *scene, int64_t keys, double exponent, int64_t first, int64_t stride)
{
	const size_t count = (size_t) between(&scene->random, scene->rows / 10, scene->rows);
	const Table table = {
		.rows = mem_alloc(count * sizeof(Row)), .count = count, .most_weight = 1};

	for (size_t i = 0; i < count; i++)
		table.rows[i] = (Row){
			.key = (first + skewed_rank(&scene->random, keys, exponent) * stride) % scene->keys,
			.tick = (Tick) (i * TIME_SPAN / count)};
	return table;
}

static void
draw_skewed(Scene *scene, JoinFamily family)
{
	Random *const random = &scene->random;
	const int64_t keys = (int64_t) between(random, 3000, 2 * scene->rows);

	scene->keys = family == JOIN_DISJOINT ? 2 * keys : keys;
	for (int s = 0; s < 2; s++)
	{
		const bool is_apart = s == 1 && family == JOIN_UNRELATED;
		const int64_t first = s == 1 && family != JOIN_SKEWED ? keys : 0;
		const double exponent = between(random, 0.4, 1.3);

		scene->tables[s] = skewed_table(scene, keys, exponent, first + is_apart * keys / 3,
										is_apart ? 1000003 : 1);
	}
	if (random_below(random, 4) == 0)
		scene->tables[0].most_weight = 1000;
}

/* The parents are newer than every fact, unless the window is to filter them too. */
static void
draw_foreign_key(Scene *scene, JoinFamily family)
{
	Random *const random = &scene->random;
	const int64_t parents = (int64_t) between(random, scene->rows / 10, scene->rows);
	const int64_t keys = (int64_t) between(random, 5, fmin(50000, (double) parents));
	const double kept = family == JOIN_FILTERED ? between(random, 0.02, 0.99) : 1;
	const double orphans = family == JOIN_ORPHAN ? between(random, 0.02, 0.9) : 0;
	const Tick step = (Tick) random_below(random, 2);
	const int64_t stride = random_below(random, 2) == 0 ? 1 : parents / keys;
	const double exponent = random_below(random, 2) == 0 ? 0 : between(random, 0.4, 1.3);
	const bool is_dated = family == JOIN_FILTERED && random_below(random, 3) == 0;
	Table *const facts = &scene->tables[0];
	Table *const dimension = &scene->tables[1];

	scene->keys = parents + 1;
	*facts = skewed_table(scene, keys, exponent, parents - keys * stride, stride);
	facts->most_weight = random_below(random, 4) == 0 ? 1000 : 1;
	for (size_t i = 0; i < facts->count; i++)
		if (random_share(random) < orphans)
			facts->rows[i].key = parents;
	*dimension = (Table){.rows = mem_alloc((size_t) parents * sizeof(Row)), .most_weight = 1};
	for (int64_t key = 0; key < parents; key++)
		if (random_share(random) < kept)
			dimension->rows[dimension->count++] =
				(Row){key, is_dated ? (Tick) random_below(random, TIME_SPAN)
									: TIME_SPAN + key * step};
}

/*
 * A burst's rows have one time, as order lines do, or are spread a little, as in a visit.  They
 * are joined to themselves, or to a table with one row for each burst.
 */
static void
draw_bursts(Scene *scene)
{
	Random *const random = &scene->random;
	const size_t count = (size_t) between(random, scene->rows / 3, scene->rows);
	const double largest = between(random, 3, 1000);
	const bool is_skewed = random_below(random, 2) == 0;
	const uint64_t spread = random_below(random, 2) == 0 ? 1 : TIME_SPAN / 2000;
	const bool keys_return = random_below(random, 3) == 0;
	const bool has_heads = random_below(random, 4) == 0;
	Table *const table = &scene->tables[0];
	Table *const heads = &scene->tables[1];

	*table = (Table){.rows = mem_alloc(count * sizeof(Row)),
					 .most_weight = random_below(random, 5) == 0 ? 1000 : 1};
	*heads = (Table){.rows = mem_alloc(count * sizeof(Row)), .most_weight = 1};
	for (scene->keys = 0; table->count < count; scene->keys++)
	{
		const double size =
			is_skewed ? between(random, 1, largest) : 1 + random_share(random) * largest;
		const Tick start = (Tick) (table->count * TIME_SPAN / count);
		const int64_t key = keys_return && random_below(random, 2) == 0
								? (int64_t) random_below(random, (uint64_t) scene->keys + 1)
								: scene->keys;

		if (has_heads)
			heads->rows[heads->count++] = (Row){key, start};
		for (int i = 0; i < (int) size && table->count < count; i++)
			table->rows[table->count++] =
				(Row){key, start + (Tick) random_below(random, spread)};
	}
}

/* Rows spread evenly over `keys` keys, but for `busy` further keys with `busy_rows` each. */
static Table
busy_table(Scene *scene, size_t count, int64_t keys, int64_t busy, double busy_rows)
{
	const double busy_share = fmin(0.5, (double) busy * busy_rows / (double) count);
	Random *const random = &scene->random;
	const Table table = {
		.rows = mem_alloc(count * sizeof(Row)), .count = count, .most_weight = 1};

	for (size_t i = 0; i < count; i++)
		table.rows[i] =
			(Row){.key = random_share(random) < busy_share
							 ? keys + (int64_t) random_below(random, (uint64_t) busy)
							 : (int64_t) random_below(random, (uint64_t) keys),
				  .tick = (Tick) (i * TIME_SPAN / count)};
	return table;
}

/*
 * A sketch evicts keys with under 1/2,700 of its rows, and its sample is likely to miss a few
 * hundred of them.  In half the joins of JOIN_BUSY, the second side has them as heavy keys.
 */
static void
draw_busy(Scene *scene, JoinFamily family)
{
	Random *const random = &scene->random;
	const double rows = between(random, scene->rows / 2, scene->rows);
	const int64_t keys = (int64_t) between(random, rows / 4, 2 * rows);
	const int64_t busy = (int64_t) between(random, 10, 500);
	const double busy_rows = rows / between(random, 2700, 8000);
	const double boost = random_below(random, 2) == 0 ? 1 : between(random, 3, 30);
	Table *const second = &scene->tables[1];

	scene->keys = keys + busy;
	scene->tables[0] = busy_table(scene, (size_t) rows, keys, busy, busy_rows);
	if (family == JOIN_BUSY)
	{
		*second = busy_table(scene, (size_t) rows, keys, busy, boost * busy_rows);
		return;
	}
	*second = (Table){.rows = mem_alloc((size_t) keys * sizeof(Row)), .most_weight = 1};
	for (int64_t key = 0; key < keys; key++)
		second->rows[second->count++] = (Row){key, TIME_SPAN};
}

static int64_t
weight_of(const Table *table, Row row)
{
	return 1 +
		   (int64_t) (mix64((uint64_t) (row.key + row.tick)) % (uint64_t) table->most_weight);
}

static Writer
sketch_table(Table *table, int seed, Random *random)
{
	static const char *const choices[] = {"", "", "", "k=400", "k=4096", "epsilon=0.004"};
	const char *const settings =
		formatted("frequency seed=%d %s", seed, choices[random_below(random, 6)]);
	const size_t parts = random_below(random, 3) == 0 ? 2 + random_below(random, 20) : 1;
	Sketch *const whole = build_empty(settings);

	if (random_below(random, 4) == 0)
		rows_shuffle(table->rows, table->count, random);
	for (size_t p = 0; p < parts; p++)
	{
		Sketch *const part = build_empty(settings);

		for (size_t i = table->count * p / parts; i < table->count * (p + 1) / parts; i++)
			sketch_add(part, &(Key){.kind = KEY_INTEGER, .integer = table->rows[i].key},
					   table->rows[i].tick, weight_of(table, table->rows[i]));

		const Writer stored = build_finish(part);
		const View view = build_open(&stored);

		sketch_absorb(whole, &view);
	}
	return build_finish(whole);
}

static double
true_join(const Scene *scene, const Table *a, const Table *b, Tick since)
{
	double *const weights = mem_zalloc((size_t) scene->keys * sizeof(double));
	double size = 0;

	for (const Row *row = a->rows; row < a->rows + a->count; row++)
		if (row->tick >= since)
			weights[row->key] += (double) weight_of(a, *row);
	for (const Row *row = b->rows; row < b->rows + b->count; row++)
		if (row->tick >= since)
			size += weights[row->key] * (double) weight_of(b, *row);
	mem_free(weights);
	return size;
}

static Outcome
outcome_of(Count count, double truth)
{
	return (Outcome){.count = count,
					 .truth = truth,
					 .is_lawful =
						 0 <= count.low && count.low <= count.estimate &&
						 count.estimate <= count.high &&
						 (!count.exact || (count.low == truth && count.high == truth))};
}

void
join_trial(JoinFamily family, int seed, double rows, Outcome outcomes[JOIN_WINDOWS])
{
	Scene scene = {.random = {mix64((uint64_t) seed * SEED_STRIDE + family)}, .rows = rows};
	const double z = normal_z(CONFIDENCE);
	View views[2];

	if (family == JOIN_BURSTS)
		draw_bursts(&scene);
	else if (family == JOIN_BUSY || family == JOIN_BUSY_ORPHANS)
		draw_busy(&scene, family);
	else if (family == JOIN_SKEWED || family == JOIN_UNRELATED || family == JOIN_DISJOINT)
		draw_skewed(&scene, family);
	else
		draw_foreign_key(&scene, family);

	const size_t second = scene.tables[1].count > 0;

	for (size_t s = 0; s <= second; s++)
	{
		const Writer stored = sketch_table(&scene.tables[s], seed, &scene.random);

		views[s] = build_open(&stored);
	}
	for (size_t w = 0; w < JOIN_WINDOWS; w++)
	{
		const Tick since = (Tick) (TIME_SPAN * (1 - window_shares[w]));
		const Window a = {&views[0], since};
		const Window b = {&views[second], since};
		const Count count = join_bounds(a, b, z);

		outcomes[w] = outcome_of(
			count, true_join(&scene, &scene.tables[0], &scene.tables[second], since));
		if (w == (size_t) seed % JOIN_WINDOWS)
		{
			const Count swapped = join_bounds(b, a, z);

			outcomes[w].is_lawful &= swapped.low == count.low && swapped.high == count.high &&
									 join_size(b, a) == count.estimate;
		}
	}
	host_free_all();
}

double
outcome_error(const Outcome *outcome)
{
	const double estimate = fmax(1, outcome->count.estimate);
	const double truth = fmax(1, outcome->truth);

	return fmax(estimate / truth, truth / estimate);
}

bool
outcome_holds(const Outcome *outcome)
{
	return outcome->count.low <= outcome->truth && outcome->truth <= outcome->count.high;
}

double
outcome_width(const Outcome *outcome)
{
	return fmax(1, outcome->count.high) / fmax(1, outcome->count.low);
}

static int
compare_doubles(const void *a, const void *b)
{
	const double x = *(const double *) a;
	const double y = *(const double *) b;

	return (x > y) - (x < y);
}

double
outcomes_quantile(const Outcome *outcomes, size_t count, double (*measure)(const Outcome *),
				  double share)
{
	double *const values = mem_alloc(count * sizeof(double));

	for (size_t i = 0; i < count; i++)
		values[i] = measure(&outcomes[i]);
	qsort(values, count, sizeof(double), compare_doubles);

	const double value = values[(size_t) (share * (double) (count - 1))];

	mem_free(values);
	return value;
}

double
outcomes_held(const Outcome *outcomes, size_t count)
{
	double held = 0;

	for (size_t i = 0; i < count; i++)
		held += outcome_holds(&outcomes[i]);
	return held / (double) count;
}

/* The last set is the keys below `old`.  Each other set is a range that ends above those. */
Outcome
difference_trial(DifferenceFamily family, const char *settings, int seed, double keys)
{
	Random random = {mix64((uint64_t) seed * DIFFERENCE_FAMILIES + family)};
	const double old = floor(between(&random, keys / 10, keys));
	const size_t sets = family == DIFFERENCE_COHORT ? 2 + random_below(&random, 2) : 1;
	View views[MOST_SETS];
	Window windows[MOST_SETS];
	double first_shared = old;
	double end_shared = INFINITY;

	for (size_t i = 0; i <= sets; i++)
	{
		const double size = old * (family == DIFFERENCE_CHURN ? between(&random, 0.8, 1.25)
															  : between(&random, 0.01, 0.5));
		const double fresh = ceil(size * between(&random, 0.01, 0.9));
		const double first = i == sets ? 0 : fmax(0, ceil(old + fresh - size));
		const double end = i == sets ? old : old + fresh;
		const Writer stored =
			build_key_range(settings, seed, (int64_t) first, (int64_t) end, 1000);

		views[i] = build_open(&stored);
		windows[i] = (Window){&views[i], TICK_MIN};
		first_shared = fmax(first_shared, first);
		end_shared = i == sets ? end_shared : fmin(end_shared, end);
	}

	const Count count = windows_difference(windows, sets + 1, normal_z(CONFIDENCE));

	host_free_all();
	return outcome_of(count, end_shared - first_shared);
}
