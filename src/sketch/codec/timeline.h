/*
 * The ticks of a set of things, stored newest first so that "how many since t?" is two
 * lookups.  The things with one tick are a group.  Which thing is in which group is for the
 * caller to store: counting does not need it.
 */
#ifndef DCSW_TIMELINE_H
#define DCSW_TIMELINE_H

#include "sketch/base/entry.h"
#include "sketch/base/sort.h"
#include "sketch/codec/series.h"

typedef struct Timeline
{
	size_t count; /* things, at least 1 */
	size_t groups;
	Series ages; /* of the groups */
	Series ends; /* things up to and including each group but the last, if not implied */
} Timeline;

/*
 * Writes the timeline of at least one thing, each keyed by its age.  Leaves the things
 * sorted, stably, and keyed by their group instead.  Returns the number of groups.
 */
extern size_t timeline_write(Writer *out, SortItem *things, size_t count);

/* The same from each group's age, ascending, and the things up to and including it. */
extern void timeline_write_groups(Writer *out, const uint64_t *ages, const uint64_t *ends,
								  size_t groups);

/* Steps `in` over a timeline of at most `most` things. */
extern Timeline timeline_open(Reader *in, size_t most);

/* The number of things and the newest tick, from the first three numbers alone. */
extern size_t timeline_peek(Reader in, size_t most, Tick *newest);

extern size_t timeline_groups_since(const Timeline *timeline, Tick since);
extern size_t timeline_count_since(const Timeline *timeline, Tick since);
extern Tick timeline_oldest(const Timeline *timeline);

static inline Tick
timeline_newest(const Timeline *timeline)
{
	return tick_from_age(timeline->ages.first);
}

/* The latest tick before `bound`, or `least` if that is later or there is none. */
extern Tick timeline_newest_before(const Timeline *timeline, Tick bound, Tick least);

/* Each group's tick, in a new block. */
extern Tick *timeline_ticks(const Timeline *timeline);

/* The things before each group, then all of them, in a new block with room for one more. */
extern uint64_t *timeline_starts(const Timeline *timeline);

#endif
