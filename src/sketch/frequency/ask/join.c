/*
 * A join's size is the sum of three parts:
 *
 *	counted               the products of the rows that both sketches show;
 *	heavy on one side     their rows on the other side are inferred (joinheavy.h);
 *	light on both sides   the sample's products, scaled up (joinlight.h).
 *
 * The bounds also allow for keys that the sample missed (joinmissed.h).
 */
#include "sketch/frequency/ask/join.h"

#include "sketch/frequency/ask/joinheavy.h"
#include "sketch/frequency/ask/joinlight.h"
#include "sketch/frequency/ask/joinmissed.h"
#include "sketch/value/window.h"

#include <math.h>

typedef struct Counted
{
	double size;
	double variance;
	double least; /* bounds on the whole join that always hold */
	double most;
} Counted;

void
join_check_counted(const View *view)
{
	if (view != NULL && view->header.settings.method != &frequency_method)
		raise_fault(
			FAULT_UNSUPPORTED,
			formatted("method %s does not count rows, which a join size needs",
					  view->header.settings.method->name),
			"It remembers only when each key was last seen.",
			"Pass the row counts with dcsw_join_size(a, b, since, rows_a, rows_b), count "
			"the shared keys with dcsw_intersection_count, or build both sketches with "
			"method frequency.");
}

/*
 * The rows on side `s` that go into a key's counted product.  If they are unknown and the key
 * is heavy on the other side, the stored ones count here and joinheavy.c infers the rest.
 */
static double
counted_rows(const Match *m, int s)
{
	if (!isnan(m->on[s]->rows))
		return m->on[s]->rows;
	return m->on[!s]->is_heavy ? m->on[s]->held : 0;
}

/* The errors of the two sides are added up, since in a self-join they are the same. */
static Counted
count_products(const Join *join)
{
	const Profile *const a = &join->sides[0].profile;
	const Profile *const b = &join->sides[1].profile;
	Counted counted = {.most = fmin(a->missing * b->unlisted, b->missing * a->unlisted)};
	double shared_error = 0;

	for (const Match *m = join->matches; m < join->matches + join->count; m++)
	{
		const double x = counted_rows(m, 0);
		const double y = counted_rows(m, 1);

		counted.least += m->on[0]->least * m->on[1]->least;
		counted.most += m->on[0]->most * m->on[1]->most;
		if (x == 0 || y == 0)
			continue;

		const double own_error = m->on[0]->own_error * y + m->on[1]->own_error * x;

		counted.size += x * y;
		counted.variance += own_error * own_error;
		shared_error += m->on[0]->shared_error * y + m->on[1]->shared_error * x;
	}
	counted.variance += shared_error * shared_error;
	return counted;
}

/*
 * If one side has unique keys, each row of the other joins at most once.  The side's `ceiling`
 * is a little over 1, to allow for a few repeats.
 */
static double
max_size_if_unique(const Join *join)
{
	double size = INFINITY;

	for (int s = 0; s < 2; s++)
		if (join->sides[s].looks_unique)
			size = fmin(size, join->sides[s].ceiling * join->sides[!s].profile.max_rows);
	return size;
}

/*
 * Each bound allows for three independent errors: the scatter of the sampled keys, taken as a
 * gamma distribution; the errors of the counts of rows; and keys of a kind that the sample
 * missed. Keys without a partner can be rare too, and past z = 2 their skew begins to tell.
 */
static Count
bounds_of(const Join *join, Counted counted, Inferred inferred, double z)
{
	const MissedKeys missed = missed_keys(join, z);
	const double estimate = counted.size + inferred.size;
	const double error = z * sqrt(counted.variance + inferred.rows_variance);
	const double low_size = fmin(inferred.low_size, inferred.size);
	const double below = low_size - gamma_quantile(low_size, inferred.low_variance, -z) +
						 inferred.unmatched * fmax(0, z * z - 4) / 3;
	const double above =
		fmax(0, gamma_quantile(inferred.size, inferred.variance, z) - inferred.size);

	/* The estimate gave the missed rows typical partners, but they may have none. */
	const double unjoined =
		missed.rows[0] * inferred.per_row[0] + missed.rows[1] * inferred.per_row[1];
	const double high = estimate + hypot(hypot(above, error), missed.join_size);

	return (Count){.estimate = estimate,
				   .low = counted.size + low_size - hypot(hypot(below, error), unjoined),
				   .high = fmax(estimate, fmin(high, max_size_if_unique(join)))};
}

static double
within(Counted counted, double size)
{
	return fmin(fmax(size, counted.least), counted.most);
}

static Count
join_as_stored(Window a, Window b, double z)
{
	if (view_is_empty(a.view) || view_is_empty(b.view))
		return count_exactly(0);

	Join *const join = join_open(a, b);
	const Counted counted = count_products(join);
	const Inferred heavy = inferred_sum(infer_heavy_keys(join, 0), infer_heavy_keys(join, 1));
	const Count size = bounds_of(join, counted, inferred_sum(heavy, infer_light_keys(join)), z);

	join_close(join);
	return (Count){.estimate = round(within(counted, size.estimate)),
				   .low = floor(within(counted, size.low)),
				   .high = ceil(within(counted, size.high)),
				   .exact = counted.least == counted.most};
}

double
join_size(Window a, Window b)
{
	return join_as_stored(window_narrow(a), window_narrow(b), 0).estimate;
}

Count
join_bounds(Window a, Window b, double z)
{
	const Count narrow = join_as_stored(window_narrow(a), window_narrow(b), z);

	if (!window_starts_in_bin(a) && !window_starts_in_bin(b))
		return narrow;
	return count_between(narrow, join_as_stored(window_wide(a), window_wide(b), z));
}
