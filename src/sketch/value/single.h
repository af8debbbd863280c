/*
 * Sketches of one event, which dcsw_union_agg(dcsw_add(...)) makes and merges for every row.
 * Their header is the same each time, so it is copied and compared rather than written and
 * read.
 */
#ifndef DCSW_SINGLE_H
#define DCSW_SINGLE_H

#include "sketch/value/view.h"

#define MAX_PREFIX_BYTES 31

/* Room for a prefix, two counts, an age, a hash and a checksum. */
#define MAX_SINGLE_BYTES 64

/*
 * The bytes that every one-event sketch with some header begins with.  A size of 0 matches
 * none.
 */
typedef struct HeaderPrefix
{
	uint8_t size;
	uint8_t bytes[MAX_PREFIX_BYTES];
} HeaderPrefix;

/*
 * Of size 0 unless the header is short, has no horizon, and one key would be the whole payload.
 */
extern HeaderPrefix header_prefix_of(const Header *header);

/* Stores the sketch of one event in room for MAX_SINGLE_BYTES, and returns its size. */
extern size_t single_store(uint8_t *bytes, const HeaderPrefix *prefix, Entry entry);

/*
 * Whether the bytes, all in memory, are such a sketch with this prefix.  If so, sets its event.
 */
extern bool single_load(Reader bytes, const HeaderPrefix *prefix, Entry *entry);

#endif
