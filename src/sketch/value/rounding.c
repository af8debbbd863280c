/*
 *	rounding:  flags byte | resolution varint | as_of signed | binned signed | mixture
 *	mixture:   common varint | odd varint | passes byte | last varint
 */
#include "sketch/value/rounding.h"

#include "sketch/base/bits.h"

#define HAS_AS_OF 1U
#define HAS_BINNED 2U
#define HAS_MIXTURE 4U

/* Stands for any number from here up. */
#define MANY_PASSES 255

static Rounding
rounding_of(Bins bins)
{
	return (Rounding){.resolution = bins.resolution,
					  .as_of = bins.as_of,
					  .binned = TICK_MIN,
					  .common = bins.resolution,
					  .odd = is_ladder_step(bins.resolution) ? 0 : bins.resolution,
					  .passes = 1,
					  .last = bins.resolution};
}

Rounding
rounding_of_whole_bins(int64_t resolution, Tick until)
{
	Rounding rounding = rounding_of((Bins){.resolution = resolution, .as_of = TICK_MIN});

	rounding.binned = until;
	return rounding;
}

bool
rounding_nests(const Rounding *rounding)
{
	return rounding->common == rounding->resolution &&
		   (rounding->odd == 0 || rounding->odd == rounding->resolution);
}

static int64_t
greater(int64_t a, int64_t b)
{
	return a > b ? a : b;
}

static int64_t
common_multiple(int64_t a, int64_t b)
{
	if (a == 0 || b == 0)
		return 0;

	const int64_t divisor = (int64_t) greatest_common_divisor((uint64_t) a, (uint64_t) b);

	return a / divisor > MAX_RESOLUTION / b ? 0 : a / divisor * b;
}

Rounding
rounding_union(const Rounding *a, const Rounding *b)
{
	if (!is_rounded(a) || !is_rounded(b))
		return is_rounded(a) ? *a : *b;

	Rounding both = a->passes > b->passes ? *a : *b;

	both.resolution = greater(a->resolution, b->resolution);
	both.as_of = greater(a->as_of, b->as_of);
	both.binned = greater(a->binned, b->binned);
	both.common = common_multiple(a->common, b->common);
	both.odd = a->odd == 0 || (b->odd != 0 && b->odd < a->odd) ? b->odd : a->odd;
	if (rounding_nests(&both))
		both.last = both.resolution;
	else if (a->passes == b->passes && a->last != b->last)
		both.last = 0;
	return both;
}

/* Bins that do not nest move an event again each time that they take turns. */
Rounding
rounding_after(const Rounding *before, Bins bins)
{
	const Rounding added = rounding_of(bins);
	Rounding after = rounding_union(before, &added);

	if (rounding_nests(&after))
		return after;
	after.passes += before->last != bins.resolution && after.passes < MANY_PASSES;
	after.last = bins.resolution;
	return after;
}

static bool
may_be_in_whole_bin(const Rounding *rounding, Tick tick)
{
	return tick < rounding->binned || tick >= FAR_FUTURE;
}

/* The bins are unknown, but not their greatest width, nor the boundaries that all respect. */
static Tick
mixture_reach(const Rounding *rounding, Tick since)
{
	const uint64_t widest = (uint64_t) rounding->resolution;
	const Tick zone_start = bin_start(since, ZONE_STEP);
	Tick reach = rounding->passes == MANY_PASSES ? TICK_MIN + 1 : since;

	for (unsigned pass = 0; pass < rounding->passes; pass++)
		reach = tick_before(
			reach, may_be_in_whole_bin(rounding, reach)
					   ? widest
					   : smaller(widest, age_at(rounding->as_of, reach) / AGE_PER_WIDTH));
	if (rounding->common != 0)
		reach = greater(reach, bin_start(since, rounding->common));
	if (age_at(rounding->as_of, zone_start) <= ZONE_AGE &&
		!may_be_in_whole_bin(rounding, zone_start) && !may_be_in_whole_bin(rounding, since))
		reach = greater(reach, zone_start);
	return reach;
}

Tick
rounding_reach(const Rounding *rounding, Tick since)
{
	if (!is_rounded(rounding) || since == TICK_MIN || since == TICK_MAX)
		return since;
	if (!rounding_nests(rounding))
		return mixture_reach(rounding, since);
	if (may_be_in_whole_bin(rounding, since))
		return bin_start(since, rounding->resolution);
	return bins_round((Bins){.resolution = rounding->resolution, .as_of = rounding->as_of},
					  since);
}

void
rounding_write(Writer *out, const Rounding *rounding)
{
	const unsigned flags = (rounding->as_of == TICK_MIN ? 0 : HAS_AS_OF) |
						   (rounding->binned == TICK_MIN ? 0 : HAS_BINNED) |
						   (rounding_nests(rounding) ? 0 : HAS_MIXTURE);

	write_byte(out, (uint8_t) flags);
	write_varint(out, (uint64_t) rounding->resolution);
	if (flags & HAS_AS_OF)
		write_signed(out, rounding->as_of);
	if (flags & HAS_BINNED)
		write_signed(out, rounding->binned);
	if (flags & HAS_MIXTURE)
	{
		write_varint(out, (uint64_t) rounding->common);
		write_varint(out, (uint64_t) rounding->odd);
		write_byte(out, (uint8_t) rounding->passes);
		write_varint(out, (uint64_t) rounding->last);
	}
}

static void
read_mixture(Reader *in, Rounding *rounding)
{
	rounding->common = (int64_t) read_bounded(in, MAX_RESOLUTION);
	rounding->odd = (int64_t) read_bounded(in, (uint64_t) rounding->resolution);
	rounding->passes = read_byte(in);
	rounding->last = (int64_t) read_bounded(in, (uint64_t) rounding->resolution);
	if (rounding->odd == 0 || is_ladder_step(rounding->odd) || rounding_nests(rounding) ||
		rounding->common % rounding->resolution != 0 || rounding->common % rounding->odd != 0 ||
		rounding->passes == 0 || (rounding->passes == 1 && rounding->last != 0))
		damaged("Its resolutions contradict each other.");
}

Rounding
rounding_read(Reader *in)
{
	const unsigned flags = read_byte(in);
	const int64_t resolution = (int64_t) read_bounded(in, MAX_RESOLUTION);

	if (flags > (HAS_AS_OF | HAS_BINNED | HAS_MIXTURE) || resolution == 0)
		damaged("Its rounding is impossible.");

	Rounding rounding = rounding_of_whole_bins(resolution, TICK_MIN);

	if (flags & HAS_AS_OF)
		rounding.as_of = read_signed(in);
	if (flags & HAS_BINNED)
		rounding.binned = read_signed(in);
	if (flags & HAS_MIXTURE)
		read_mixture(in, &rounding);
	return rounding;
}
