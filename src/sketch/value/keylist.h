/*
 * A stored set of entries with different hashes: a recent list, a skyband, or every key.
 *
 * The ticks are in order of time and the hashes in order of size, so that either can be
 * searched in place.  Only reading the entries back needs the link between the two.
 */
#ifndef DCSW_KEYLIST_H
#define DCSW_KEYLIST_H

#include "sketch/codec/timeline.h"
#include "sketch/value/count.h"
#include "sketch/value/view.h"

#define MAX_LISTED_KEYS ((size_t) 1 << 24)

typedef struct KeyList
{
	Timeline times;
	Series hashes;
	Reader groups; /* of each hash */
} KeyList;

/* The entries may be in any order.  Writes nothing if there are none. */
extern void keylist_write(Writer *out, const Entry *entries, size_t count);

/* Steps `in` over a key list, without decoding it. */
extern KeyList keylist_open(Reader *in);

/* The key list that a payload begins with. */
extern KeyList keylist_of(const View *view);

/* The length and newest tick of that list, from no more than its first 20 bytes. */
extern size_t keylist_peek(const View *view, Tick *newest);

/* All the entries, by ascending hash.  The caller frees them. */
extern Entries keylist_read(const KeyList *list);

/* The same for those whose hash is at most `limit`, without decoding the others. */
extern Entries keylist_read_to(const KeyList *list, uint64_t limit);

/* The listed keys since a tick whose hash is at most `limit`. */
extern Sample keylist_sample(const KeyList *list, Tick since, uint64_t limit);

/* Raises FAULT_LIMIT if `count` is more than a list can hold. */
extern void keylist_check_count(size_t count);

#endif
