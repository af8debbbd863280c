/*
 * Streams of events of every age, and short ways to round and trim their sketches.
 */
#ifndef DCSW_TEST_AGING_H
#define DCSW_TEST_AGING_H

#include "build.h"

/* A moment in 2026 that is on no boundary. */
#define AGING_NOW INT64_C(826543210987654)

/* Among them steps of the ladder, and widths such as 7 minutes that are not. */
extern int64_t aging_resolution(Random *random);

/* From a microsecond to two years before AGING_NOW, each order of magnitude as likely. */
extern Tick aging_tick(Random *random);

/* Rows at such ticks, and a few in the future, in 2999 and at the extremes.  A new block. */
extern Row *aging_rows(size_t count, size_t keys, Random *random);

/* An empty sketch on the zoned clock. */
extern Sketch *aging_empty(const char *settings);

/* The same with these rows. */
extern Sketch *aging_sketch(const char *settings, const Row *rows, size_t count);

extern Writer aging_stored(const char *settings, const Row *rows, size_t count);
extern Sketch *aging_reopen(const Writer *stored);
extern Writer aging_round(const Writer *stored, int64_t resolution, Tick as_of);
extern Writer aging_trim(const Writer *stored, Tick before);

#endif
