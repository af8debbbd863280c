/*
 * Keeps the groups of a hash aggregation within its memory limit.
 *
 * At the limit PostgreSQL stops taking new groups, but it lets the existing ones grow without
 * bound.  So near the limit a group writes its further input to a "tape", and reads that back
 * when its result is needed.  A "spool" is the one temporary file that all tapes of a hash
 * table share.  It lasts as long as the groups do.
 */
#ifndef DCSW_SPOOL_H
#define DCSW_SPOOL_H

#include "sketch/base/bytes.h"

typedef struct Spool Spool;

/* A stretch of the file that belongs to one tape. */
typedef struct Extent
{
	uint64 offset;
	uint64 size;
} Extent;

/* A sequence of bytes that is written and read in chunks.  All zeroes is an empty one. */
typedef struct Tape
{
	Writer open; /* the last chunk, still in memory, which the caller appends to */
	Extent *extents;
	size_t extent_count;
	uint64 capacity; /* of all extents */
	uint64 size;     /* of the chunks that were written to them */
} Tape;

/* All zeroes is the start of a tape. */
typedef struct TapeCursor
{
	uint64 position; /* how much of the tape was read into `buffer` */
	Writer buffer;
	size_t used; /* of the buffer */
	bool is_past_file;
} TapeCursor;

/* The spool of the calling aggregate, or NULL unless its group is in a hash table. */
extern Spool *spool_of(FunctionCallInfo fcinfo);

/* The bytes that any one group may grow to: SIZE_MAX while there is plenty of memory. */
extern size_t spool_allowance(const Spool *spool);

/* Whether memory is well past the limit. */
extern bool spool_is_full(const Spool *spool);

/*
 * An empty child of the groups' memory context, created once.  Expanded datums must each name a
 * context, and can all name this one.
 */
extern MemoryContext spool_shared_context(Spool *spool);

/* The rest must run in the groups' memory context. */

/*
 * Call this between two records.  If the open chunk takes too much memory, it is written to the
 * file, so a chunk always holds whole records.
 */
extern void tape_pause(Spool *spool, Tape *tape);

/*
 * Sets `chunk` to the next one, which is valid until the next call.  At the end of the tape,
 * frees the cursor's memory and returns false.
 */
extern bool tape_read(Spool *spool, const Tape *tape, TapeCursor *cursor, Reader *chunk);

/* Empties the tape.  It keeps its space in the file, and writes over it. */
extern void tape_erase(Tape *tape);

#endif
