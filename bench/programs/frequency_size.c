/*
 * Usage: frequency_size ROWS KEYS sorted|shuffled ASSEMBLY [uuid|weighted]
 *
 * Prints the bytes of a default frequency sketch of Zipf rows with microsecond times over 30
 * days.  ASSEMBLY is "pass", or how 200 parts are merged: "aggregate", "chain" or "tree".
 */
#include "support/traffic.h"

#include <stdio.h>
#include <stdlib.h>

#define PARTS 200
#define MICROSECONDS (UINT64_C(30) * 86400 * 1000000)

/* Keys are scattered by multiplying their ranks by this prime. */
#define SCATTER 7919

typedef struct Source
{
	uint64_t rows;
	uint64_t keys;
	bool is_sorted;
	bool has_uuids;
	bool has_weights;
	uint64_t position;
	Random random;
} Source;

static Key
next_key(Source *source)
{
	const uint64_t number = zipf_rank(&source->random, source->keys) * SCATTER % source->keys;
	Key key = {.kind = KEY_UUID};

	if (!source->has_uuids)
		return (Key){.kind = KEY_INTEGER, .integer = (int64_t) number};
	store_le64(key.uuid, mix64(number));
	store_le64(key.uuid + 8, mix64(~number));
	return key;
}

static Writer
next_part(Source *source, uint64_t rows)
{
	Sketch *const sketch = build_empty("frequency");
	Random *const random = &source->random;
	const uint64_t step = MICROSECONDS / source->rows;

	for (const uint64_t end = source->position + rows; source->position < end;
		 source->position++)
	{
		const Key key = next_key(source);
		const uint64_t tick = source->is_sorted
								  ? source->position * step + random_below(random, step)
								  : random_below(random, MICROSECONDS);

		sketch_add(sketch, &key, (Tick) tick,
				   source->has_weights ? 1 + (int64_t) random_below(random, 10000) : 1);
	}
	return build_finish(sketch);
}

static Writer
aggregate(Source *source)
{
	Sketch *const sketch = build_empty("frequency");

	for (int i = 0; i < PARTS; i++)
	{
		Writer part = next_part(source, source->rows / PARTS);
		const View view = build_open(&part);

		sketch_absorb(sketch, &view);
		writer_free(&part);
	}
	return build_finish(sketch);
}

static Writer
/* NOLINTNEXTLINE(misc-no-recursion) */
pairwise(Source *source, int parts, bool is_chain)
{
	if (parts == 1)
		return next_part(source, source->rows / PARTS);

	const int last = is_chain ? 1 : parts / 2;
	Writer left = pairwise(source, parts - last, is_chain);
	Writer right = pairwise(source, last, is_chain);
	const Writer both = build_union(&left, &right);

	writer_free(&left);
	writer_free(&right);
	return both;
}

int
main(int argc, char **argv)
{
	if (argc < 5)
		return 2;

	Source source = {.rows = strtoull(argv[1], NULL, 10),
					 .keys = strtoull(argv[2], NULL, 10),
					 .is_sorted = strcmp(argv[3], "sorted") == 0,
					 .has_uuids = argc > 5 && strcmp(argv[5], "uuid") == 0,
					 .has_weights = argc > 5 && strcmp(argv[5], "weighted") == 0};
	Writer stored = {0};

	if (strcmp(argv[4], "pass") == 0)
		stored = next_part(&source, source.rows);
	else if (strcmp(argv[4], "aggregate") == 0)
		stored = aggregate(&source);
	else
		stored = pairwise(&source, PARTS, strcmp(argv[4], "chain") == 0);
	printf("%zu\n", stored.size);
	return 0;
}
