/*
 * Short ways to build and open sketches of integer keys on the integer clock.
 */
#ifndef DCSW_TEST_BUILD_H
#define DCSW_TEST_BUILD_H

#include "random.h"
#include "sketch/value/sketch.h"

typedef struct Row
{
	int64_t key;
	Tick tick;
} Row;

/* An empty sketch from the text of its settings. */
extern Sketch *build_empty(const char *settings);

extern void build_add(Sketch *sketch, int64_t key, Tick tick);

/* Encodes the sketch and destroys it. */
extern Writer build_finish(Sketch *sketch);

extern Writer build_from_rows(const char *settings, const Row *rows, size_t count);

/* The keys from `first` to `end` - 1 under a seed, each at the tick `-key / keys_per_tick`. */
extern Writer build_key_range(const char *settings, int seed, int64_t first, int64_t end,
							  int64_t keys_per_tick);

extern Writer build_union(const Writer *a, const Writer *b);
extern View build_open(const Writer *stored);
extern bool build_equal(const Writer *a, const Writer *b);
extern void rows_shuffle(Row *rows, size_t count, Random *random);

#endif
