/*
 * Ticks and entries: what is left of a row once its key is hashed.
 */
#ifndef DCSW_ENTRY_H
#define DCSW_ENTRY_H

#include "sketch/base/runtime.h"

/* A point in time.  Every value is valid: the two ends stand for the infinities. */
typedef int64_t Tick;

#define TICK_MIN INT64_MIN
#define TICK_MAX INT64_MAX

/* The numbers are stored. */
typedef enum Clock
{
	CLOCK_UNSET = 0,   /* no event yet */
	CLOCK_ZONED = 1,   /* microseconds since 2000-01-01 00:00 UTC */
	CLOCK_UNZONED = 2, /* microseconds since 2000-01-01 00:00 on a wall clock */
	CLOCK_INTEGER = 3, /* the user's own numbers */
} Clock;

typedef struct Entry
{
	uint64_t hash; /* never 0 */
	Tick tick;
} Entry;

/* A growing array.  All zeroes is an empty one. */
typedef struct Entries
{
	Entry *items;
	size_t count;
	size_t capacity;
} Entries;

/* Sweep order: newest first, and the smaller hash first among ties. */
static inline bool
entry_precedes(Entry a, Entry b)
{
	return (a.tick > b.tick) | ((a.tick == b.tick) & (a.hash < b.hash));
}

/* Maps ticks to unsigned numbers in the same order, and back. */
static inline uint64_t
tick_to_ordinal(Tick tick)
{
	return (uint64_t) tick ^ (UINT64_C(1) << 63);
}

static inline Tick
tick_from_ordinal(uint64_t ordinal)
{
	return (Tick) (ordinal ^ (UINT64_C(1) << 63));
}

/* A number that grows as the tick gets older, and back. */
static inline uint64_t
tick_to_age(Tick tick)
{
	return ~tick_to_ordinal(tick);
}

static inline Tick
tick_from_age(uint64_t age)
{
	return tick_from_ordinal(~age);
}

/* Makes room for `extra` more entries. */
extern void entries_reserve(Entries *entries, size_t extra);
extern void entries_append(Entries *entries, const Entry *items, size_t count);
extern void entries_free(Entries *entries);

/* Keeps one entry for each hash, with its latest tick, in no particular order. */
extern void entries_keep_latest(Entries *entries);

/* Drops the entries older than `since`, keeping the order of the rest. */
extern void entries_keep_since(Entries *entries, Tick since);

/* Moves the entries from `since` on to the front, and returns how many they are. */
extern size_t entries_partition_since(Entries *entries, Tick since);

/* Moves the entries that precede `pivot` to the front, and returns how many they are. */
extern size_t entries_partition(Entry *items, size_t count, Entry pivot);

/* An entry near the middle of the sweep order.  `count` is at least 1. */
extern Entry entries_pivot(const Entry *items, size_t count);

/*
 * Puts at items[rank] the entry that sweep order would, with those that precede it before
 * it.  The entries must differ from each other.
 */
extern void entries_select(Entry *items, size_t count, size_t rank);

#endif
