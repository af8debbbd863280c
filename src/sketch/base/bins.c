#include "sketch/base/bins.h"

#include "sketch/base/bits.h"

/* 2001-01-01 00:00, a Monday. */
#define ORIGIN (366 * TICKS_PER_DAY)

#define MILLISECOND INT64_C(1000)
#define SECOND (1000 * MILLISECOND)

/* Widest first.  Stored sketches rely on these, so they can never change. */
static const int64_t ladder[] = {7 * TICKS_PER_DAY,
								 TICKS_PER_DAY,
								 12 * TICKS_PER_HOUR,
								 6 * TICKS_PER_HOUR,
								 3 * TICKS_PER_HOUR,
								 TICKS_PER_HOUR,
								 30 * TICKS_PER_MINUTE,
								 15 * TICKS_PER_MINUTE,
								 5 * TICKS_PER_MINUTE,
								 TICKS_PER_MINUTE,
								 30 * SECOND,
								 15 * SECOND,
								 5 * SECOND,
								 SECOND,
								 500 * MILLISECOND,
								 100 * MILLISECOND,
								 50 * MILLISECOND,
								 10 * MILLISECOND,
								 5 * MILLISECOND,
								 MILLISECOND,
								 500,
								 100,
								 50,
								 10,
								 5,
								 1};

#define LADDER_STEPS (sizeof ladder / sizeof ladder[0])

/* How far into its bin a tick lies. */
static inline uint64_t
past_start(Tick tick, int64_t width)
{
	const int64_t past = (tick < 0 ? tick % width - ORIGIN : tick - ORIGIN) % width;

	return (uint64_t) (past < 0 ? past + width : past);
}

static bool
is_infinite(Tick tick)
{
	return tick == TICK_MIN || tick == TICK_MAX;
}

Tick
bin_start(Tick tick, int64_t width)
{
	return is_infinite(tick) ? tick : tick_before(tick, past_start(tick, width));
}

bool
is_ladder_step(int64_t width)
{
	for (size_t i = 0; i < LADDER_STEPS; i++)
		if (ladder[i] == width)
			return true;
	return false;
}

/*
 * Whether the tick's bin of this width is old enough.  Its end decides, so all its ticks
 * agree.  Only a tick near the limit needs the division.
 */
static inline bool
bin_is_due(Tick tick, uint64_t age, int64_t width, uint64_t least_age)
{
	return age >= least_age + (uint64_t) width ||
		   (age > least_age && age + past_start(tick, width) >= least_age + (uint64_t) width);
}

static inline bool
whole_bin_is_due(Tick tick, uint64_t age, int64_t resolution)
{
	const uint64_t least_age = AGE_PER_WIDTH * (uint64_t) resolution;

	if (tick >= FAR_FUTURE && bin_start(tick, resolution) >= FAR_FUTURE)
		return true;
	return bin_is_due(tick, age, resolution, least_age) &&
		   (bin_is_due(tick, age, resolution, ZONE_AGE) || ZONE_STEP % resolution == 0);
}

int64_t
bins_width_at(Bins bins, Tick tick)
{
	const uint64_t age = age_at(bins.as_of, tick);

	if (whole_bin_is_due(tick, age, bins.resolution))
		return bins.resolution;
	for (size_t i = 0; age > 0 && i < LADDER_STEPS; i++)
		if (ladder[i] < bins.resolution &&
			bin_is_due(tick, age, ladder[i], AGE_PER_WIDTH * (uint64_t) ladder[i]) &&
			bins.resolution % ladder[i] == 0)
			return ladder[i];
	return 1;
}

Tick
bins_round(Bins bins, Tick tick)
{
	const Tick start = is_infinite(tick) ? tick : bin_start(tick, bins_width_at(bins, tick));

	return tick_to_ordinal(start) < bins.floor ? tick_from_ordinal(bins.floor) : start;
}

void
bins_round_entries(Bins bins, Entries *entries)
{
	for (size_t i = 0; i < entries->count; i++)
	{
		entries->items[i].tick = bins_round(bins, entries->items[i].tick);
		allow_cancel_at(i);
	}
}
