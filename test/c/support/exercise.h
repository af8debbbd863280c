/*
 * Puts arbitrary bytes through all that a server would do with a sketch.
 */
#ifndef DCSW_TEST_EXERCISE_H
#define DCSW_TEST_EXERCISE_H

#include "sketch/base/bytes.h"

/* Prints the rule and aborts, unless it holds. */
extern void require(bool holds, const char *rule);

/* Replaces the last four bytes by the checksum of the rest, if there are that many. */
extern void exercise_fix_checksum(uint8_t *bytes, size_t size);

/*
 * Returns whether the bytes pass the full check.  If they do, queries, merges and edits must
 * give sound results.  If not, these may fail in any way but a crash, as on a damaged disk.
 * Aborts on a broken rule, and leaves its memory to host_free_all().
 */
extern bool exercise_bytes(const uint8_t *bytes, size_t size);

#endif
