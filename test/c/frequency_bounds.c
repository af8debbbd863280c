/*
 * The guarantee of the method frequency, against brute force: on every pattern of stream,
 * however the sketch was put together.  An argument changes the seed.
 */
#include "support/audit.h"
#include "support/host.h"
#include "support/tap.h"

#include <stdlib.h>

#define PARTS 64

typedef struct Trial
{
	const char *settings;
	const Visit *visits;
	size_t count;
	bool mixed;
	Random *random;
} Trial;

typedef struct Assembly
{
	const char *name;
	Writer (*build)(const Trial *trial);
} Assembly;

static Writer
build_part(const Trial *trial, size_t first, size_t end)
{
	Sketch *const sketch = build_empty(trial->settings);

	traffic_add(sketch, trial->visits + first, end - first, trial->mixed);
	return build_finish(sketch);
}

static void
absorb_and_free(Sketch *sketch, Writer stored)
{
	const View view = build_open(&stored);

	sketch_absorb(sketch, &view);
	writer_free(&stored);
}

static Writer
unite(Writer a, Writer b)
{
	const Writer both = build_union(&a, &b);

	writer_free(&a);
	writer_free(&b);
	return both;
}

static Writer
in_one_pass(const Trial *trial)
{
	return build_part(trial, 0, trial->count);
}

static Writer
aggregated(const Trial *trial, size_t parts)
{
	Sketch *const sketch = build_empty(trial->settings);

	for (size_t i = 0; i < parts; i++)
		absorb_and_free(sketch, build_part(trial, i * trial->count / parts,
										   (i + 1) * trial->count / parts));
	return build_finish(sketch);
}

static Writer
from_parts(const Trial *trial)
{
	return aggregated(trial, PARTS);
}

static Writer
from_single_rows(const Trial *trial)
{
	return aggregated(trial, trial->count);
}

static Writer
chained(const Trial *trial, size_t parts)
{
	Writer all = build_part(trial, 0, 0);

	for (size_t i = 0; i < parts; i++)
		all = unite(
			all, build_part(trial, i * trial->count / parts, (i + 1) * trial->count / parts));
	return all;
}

static Writer
in_a_chain(const Trial *trial)
{
	return chained(trial, PARTS);
}

static Writer
row_by_row(const Trial *trial)
{
	return chained(trial, trial->count);
}

static Writer
/* NOLINTNEXTLINE(misc-no-recursion) */
tree(const Trial *trial, size_t first, size_t end, bool balanced)
{
	if (end - first <= trial->count / PARTS)
		return build_part(trial, first, end);

	const size_t middle =
		first + (balanced ? (end - first) / 2 : random_below(trial->random, end - first));
	const Writer left = tree(trial, first, middle, balanced);

	return unite(left, tree(trial, middle, end, balanced));
}

static Writer
in_a_balanced_tree(const Trial *trial)
{
	return tree(trial, 0, trial->count, true);
}

static Writer
in_a_random_tree(const Trial *trial)
{
	return tree(trial, 0, trial->count, false);
}

/* Rows and finer sketches in turn, with the state now and then written out or trimmed. */
static Writer
every_which_way(const Trial *trial)
{
	Sketch *const sketch = build_empty(trial->settings);
	Trial finer = *trial;
	Tick horizon = TICK_MAX;

	finer.settings = "frequency epsilon=0.0005";
	for (int i = 0; i < 3; i++)
	{
		const Tick tick = trial->visits[random_below(trial->random, trial->count)].tick;

		horizon = tick < horizon ? tick : horizon;
	}
	for (size_t first = 0, end = 0; first < trial->count; first = end)
	{
		Writer written = {0};

		end = first + 1 +
			  random_below(trial->random,
						   (trial->count - first) >> random_below(trial->random, 8));
		if (random_below(trial->random, 2))
			traffic_add(sketch, trial->visits + first, end - first, trial->mixed);
		else
			absorb_and_free(sketch, build_part(&finer, first, end));
		if (end > trial->count / 2)
			sketch_trim(sketch, horizon);
		if (random_below(trial->random, 3) == 0)
			sketch_encode(sketch, &written);
		writer_free(&written);
	}
	return build_finish(sketch);
}

static Findings
run_trial(const char *settings, Pattern pattern, size_t count, Assembly assembly,
		  Random *random)
{
	const Visit *const visits = traffic_make(pattern, count, random);
	const Trial trial = {settings, visits, count, random_below(random, 3) == 0, random};
	const Writer stored = assembly.build(&trial);
	const Findings findings = audit(&stored, visits, count, trial.mixed, random);

	tap_check(findings.broken == NULL, "%s, %zu %s rows %s: %zu bytes, widest %.5f%s%s",
			  settings, count, pattern_names[pattern], assembly.name, stored.size,
			  findings.widest, findings.broken == NULL ? "" : ", but not: ",
			  findings.broken == NULL ? "" : findings.broken);
	host_free_all();
	return findings;
}

int
main(int argc, char **argv)
{
	const Assembly assemblies[] = {{"in one pass", in_one_pass},
								   {"from parts", from_parts},
								   {"from single rows", from_single_rows},
								   {"in a chain", in_a_chain},
								   {"in a balanced tree", in_a_balanced_tree},
								   {"in a random tree", in_a_random_tree},
								   {"every which way", every_which_way}};
	const size_t assembly_count = sizeof assemblies / sizeof assemblies[0];
	const Assembly singly = {"row by row", row_by_row};
	const char *const coarse = "frequency epsilon=0.05 k=8 recent=0";
	const size_t rows = (size_t) tap_trials(100000, 10000);
	Random random = {argc > 1 ? strtoull(argv[1], NULL, 10) : 1};
	bool small_is_exact = true;

	for (Pattern pattern = 0; pattern < PATTERN_COUNT; pattern++)
	{
		for (size_t a = 0; a < assembly_count; a++)
		{
			run_trial("frequency epsilon=0.01 k=50 recent=0", pattern, rows, assemblies[a],
					  &random);
			run_trial("frequency epsilon=0.3 k=2 recent=0", pattern, 3000, assemblies[a],
					  &random);
			small_is_exact &=
				run_trial("frequency", pattern, 2000, assemblies[a], &random).widest == 0;
		}
		run_trial(coarse, pattern,
				  pattern == PATTERN_SHUFFLED || pattern == PATTERN_TING ? rows : rows / 10,
				  singly, &random);
		run_trial("frequency", pattern, (size_t) tap_trials(200000, 100000),
				  assemblies[pattern % 2 ? 0 : assembly_count - 1], &random);
	}
	tap_check(small_is_exact, "2,000 rows are counted exactly at the default settings");
	return tap_done();
}
