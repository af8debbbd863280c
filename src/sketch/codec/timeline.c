/*
 *	timeline:  count varint | groups varint | ages series | ends series
 *
 * The ends are left out when there is one group, or one thing in each.
 */
#include "sketch/codec/timeline.h"

static bool
has_ends(size_t count, size_t groups)
{
	return groups > 1 && groups < count;
}

void
timeline_write_groups(Writer *out, const uint64_t *ages, const uint64_t *ends, size_t groups)
{
	const size_t count = (size_t) ends[groups - 1];

	write_varint(out, count);
	write_varint(out, groups);
	series_write(out, ages, groups);
	if (has_ends(count, groups))
		series_write(out, ends, groups - 1);
}

size_t
timeline_write(Writer *out, SortItem *things, size_t count)
{
	uint64_t *const ages = mem_alloc(count * sizeof(uint64_t));
	uint64_t *const ends = mem_alloc(count * sizeof(uint64_t));
	size_t group = 0;

	sort_items(things, count);

	uint64_t age = things[0].key;

	for (size_t i = 0; i < count; i++)
	{
		group += things[i].key != age;
		age = things[i].key;
		ages[group] = age;
		ends[group] = i + 1;
		things[i].key = group;
	}
	timeline_write_groups(out, ages, ends, group + 1);
	mem_free(ends);
	mem_free(ages);
	return group + 1;
}

Timeline
timeline_open(Reader *in, size_t most)
{
	Reader rest = {.at = in->at, .end = in->end, .loader = in->loader};
	Timeline timeline;

	timeline.count = (size_t) read_bounded(&rest, most);
	timeline.groups = (size_t) read_bounded(&rest, timeline.count);
	if (timeline.groups == 0)
		damaged("A list of times is empty.");
	timeline.ages = series_open(&rest, timeline.groups);
	timeline.ends = has_ends(timeline.count, timeline.groups)
						? series_open(&rest, timeline.groups - 1)
						: (Series){0};
	in->at = rest.at;
	return timeline;
}

size_t
timeline_peek(Reader in, size_t most, Tick *newest)
{
	const size_t count = (size_t) read_bounded(&in, most);

	read_bounded(&in, count);
	*newest = tick_from_age(read_long_varint(&in));
	return count;
}

size_t
timeline_groups_since(const Timeline *timeline, Tick since)
{
	return series_rank(&timeline->ages, tick_to_age(since));
}

static void
check_end(const Timeline *timeline, uint64_t end)
{
	if (end == 0 || end >= timeline->count)
		damaged("The counts in a list of times do not add up.");
}

size_t
timeline_count_since(const Timeline *timeline, Tick since)
{
	const size_t groups = timeline_groups_since(timeline, since);

	if (groups == timeline->groups)
		return timeline->count;
	if (groups == 0 || !has_ends(timeline->count, timeline->groups))
		return groups;

	const uint64_t end = series_at(&timeline->ends, groups - 1);

	check_end(timeline, end);
	return (size_t) end;
}

Tick
timeline_oldest(const Timeline *timeline)
{
	return tick_from_age(series_at(&timeline->ages, timeline->groups - 1));
}

Tick
timeline_newest_before(const Timeline *timeline, Tick bound, Tick least)
{
	const size_t group = timeline_groups_since(timeline, bound);

	if (group == timeline->groups)
		return least;

	const Tick tick = tick_from_age(series_at(&timeline->ages, group));

	if (tick >= bound)
		damaged("A list that must be in order is not.");
	return tick > least ? tick : least;
}

Tick *
timeline_ticks(const Timeline *timeline)
{
	uint64_t *const ages = mem_alloc(timeline->groups * sizeof(uint64_t));
	Tick *const ticks = (Tick *) ages;

	series_read(&timeline->ages, ages, timeline->groups);
	for (size_t g = 0; g < timeline->groups; g++)
		ticks[g] = tick_from_age(ages[g]);
	return ticks;
}

uint64_t *
timeline_starts(const Timeline *timeline)
{
	const size_t groups = timeline->groups;
	uint64_t *const starts = mem_alloc((groups + 2) * sizeof(uint64_t));

	starts[0] = 0;
	if (has_ends(timeline->count, groups))
	{
		series_read(&timeline->ends, starts + 1, groups - 1);
		check_end(timeline, starts[1]);
		check_end(timeline, starts[groups - 1]);
	}
	else
		for (size_t g = 1; g < groups; g++)
			starts[g] = g;
	starts[groups] = timeline->count;
	return starts;
}
