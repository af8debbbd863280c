/*
 * Keeps the groups of a hash aggregation within its memory.
 *
 * PostgreSQL stops taking new groups at the limit, but lets those that it has grow.  So near
 * the limit a group puts its further input on a tape, and reads it back when its result is due.
 * The tapes of a hash table share one temporary file, and last as long as its groups.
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

/* An empty child of the groups' memory context, which they may all name as their own. */
extern MemoryContext spool_token(Spool *spool);

/* The rest must run in the groups' memory context. */

/* Lets the open chunk end here, and writes it out if it takes too much memory. */
extern void tape_pause(Spool *spool, Tape *tape);

/* Sets the next chunk, valid until the next call.  At the end, frees the cursor instead. */
extern bool tape_read(Spool *spool, const Tape *tape, TapeCursor *cursor, Reader *chunk);

/* Empties the tape.  It keeps its space in the file, and writes over it. */
extern void tape_erase(Tape *tape);

#endif
