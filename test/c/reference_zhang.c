/*
 * Zhang et al.'s algorithms as published agree with ours: the same skyband, the same k-th
 * smallest hash, and the same bitmaps behind SE-PCSA's formula.
 */
#include "reference/zhang_fm.h"
#include "reference/zhang_skyband.h"
#include "sketch/query/estimators.h"
#include "sketch/value/keylist.h"
#include "support/host.h"
#include "support/streams.h"
#include "support/tap.h"

#include <math.h>

#define WINDOWS 60

/* The paper's times never tie.  With the larger hash first, ties dominate as ours do. */
static int
by_arrival(const void *left, const void *right)
{
	const Row *const a = left;
	const Row *const b = right;

	if (a->tick != b->tick)
		return a->tick < b->tick ? -1 : 1;
	return (integer_hash(a->key, 0) < integer_hash(b->key, 0)) -
		   (integer_hash(a->key, 0) > integer_hash(b->key, 0));
}

/* The tree sees the rows in order, numbered from 1.  Ours sees them as they come. */
static bool
skybands_are_equal(Row *rows, size_t count, size_t k)
{
	const Writer stored = build_from_rows(formatted("skyband k=%zu recent=0", k), rows, count);
	const View view = build_open(&stored);
	const KeyList list = keylist_of(&view);
	const Entries ours = keylist_read(&list);
	Skb skb = skb_create(k, 1, 0);

	qsort(rows, count, sizeof(Row), by_arrival);
	for (size_t i = 0; i < count; i++)
		skb_add(&skb, rows[i].key, (int64_t) i + 1);

	bool equal = tree_size(skb.subsketches[0].by_hash) == ours.count;

	for (size_t i = 0; equal && i < ours.count; i++)
	{
		const Tree *const leaf = tree_select(skb.subsketches[0].by_hash, i);

		equal = leaf->key_min == ours.items[i].hash &&
				rows[leaf->t_min - 1].tick == ours.items[i].tick;
	}
	skb_release(&skb);
	return equal;
}

static void
test_skybands(size_t k, Random *random)
{
	int failures = 0;

	for (int round = 0; round < tap_trials(6, 2) * SHAPE_COUNT; round++)
	{
		const size_t count = 1 + (size_t) random_below(random, 12000);
		const size_t keys = 1 + (4 * count >> random_below(random, 8));

		failures += !skybands_are_equal(
			stream_make((Shape) (round % SHAPE_COUNT), count, keys, random), count, k);
		host_free_all();
	}
	tap_check(failures == 0, "the tree's %zu-skyband equals ours, with repeats and ties", k);
}

/* Rows at the times 1 to `count`, with repeated keys. */
static Row *
numbered_rows(size_t count, Random *random)
{
	Row *const rows = stream_make(SHAPE_SORTED, count, count / 2, random);

	for (size_t i = 0; i < count; i++)
		rows[i].tick = (Tick) i + 1;
	return rows;
}

/* The starts of windows from one row to all, evenly spaced in their logarithm. */
static Tick
window_start(size_t count, int window)
{
	return (Tick) count + 1 - (Tick) pow((double) count, (double) window / WINDOWS);
}

static bool
estimate_is(double expected, const Writer *stored, Tick since, const char *estimator)
{
	const View view = build_open(stored);
	const double ours = window_estimate((Window){&view, since},
										estimator_by_name(estimator, strlen(estimator)));

	return fabs(ours - expected) <= 1e-9 * expected;
}

static void
test_skyband_query(size_t k, size_t l, Random *random)
{
	const size_t count = 20000;
	const Row *const rows = numbered_rows(count, random);
	const Writer stored =
		build_from_rows(formatted("skyband k=%zu l=%zu recent=0", k, l), rows, count);
	Skb skb = skb_create(k, l, 0);
	bool equal = true;

	for (size_t i = 0; i < count; i++)
		skb_add(&skb, rows[i].key, rows[i].tick);
	for (int window = 0; window <= WINDOWS; window++)
	{
		const Tick since = window_start(count, window);

		equal &= estimate_is(skb_estimate(&skb, since), &stored, since, "bjkst1");
	}
	tap_check(equal, "k-SKB with k=%zu and l=%zu gives our bjkst1", k, l);
	skb_release(&skb);
}

static Fm *
fm_from_rows(FmOptions options, const Row *rows, size_t count)
{
	Fm *const fm = fm_create(options);

	for (size_t i = 0; i < count; i++)
		fm_add(fm, rows[i].key, rows[i].tick);
	return fm;
}

/* Our `recent` keys are counted exactly, and of the paper's L all but one. */
static void
test_pcsa(size_t l, size_t zeta, bool heaps, Random *random)
{
	const size_t count = 30000;
	const Row *const rows = numbered_rows(count, random);
	const Writer stored =
		build_from_rows(formatted("pcsa l=%zu zeta=%zu recent=49", l, zeta), rows, count);
	Fm *const fm = fm_from_rows((FmOptions){.l = l, .zeta = zeta, .recent = 50, .heaps = heaps},
								rows, count);
	bool equal = true;

	for (int window = 0; window <= WINDOWS; window++)
	{
		const Tick since = window_start(count, window);

		equal &= estimate_is(fm_estimate(fm, since), &stored, since, "fm");
	}
	tap_check(equal, "SE-PCSA with l=%zu and zeta=%zu, %s heaps, gives our fm", l, zeta,
			  heaps ? "with" : "without");
	fm_destroy(fm);
}

/*
 * Our sefm draws other cells from the same distribution, so only the errors can be compared.
 * Flajolet and Martin give 0.78 / sqrt(l).  Each limit is four standard errors wide.
 */
static void
test_sefm(Random *random)
{
	const int seeds = 100;
	const size_t count = 1500;
	const Tick since = 500;
	const double expected = 0.78 / sqrt(128);
	double sums[2] = {0};
	double squares[2] = {0};

	for (int seed = 0; seed < seeds; seed++)
	{
		const Row *const rows = numbered_rows(count, random);
		const Writer stored = build_from_rows("sefm l=128", rows, count);
		const View view = build_open(&stored);
		Fm *const fm =
			fm_from_rows((FmOptions){.l = 128, .recent = 50, .heaps = true}, rows, count);
		const double truth = (double) stream_count_since(rows, count, since);
		const double estimates[2] = {
			fm_estimate(fm, since),
			window_estimate((Window){&view, since}, estimator_by_name("fm", 2))};

		for (int i = 0; i < 2; i++)
		{
			sums[i] += estimates[i] / truth - 1;
			squares[i] += pow(estimates[i] / truth - 1, 2);
		}
		fm_destroy(fm);
	}
	for (int i = 0; i < 2; i++)
	{
		const double bias = sums[i] / seeds;
		const double rms = sqrt(squares[i] / seeds);

		tap_check(fabs(bias) < 4 * expected / sqrt(seeds) &&
					  fabs(rms / expected - 1) < 4 / sqrt(2 * seeds),
				  "%s SE-FM has the published error: bias %.3f, rms %.3f against %.3f",
				  i == 0 ? "the paper's" : "our", bias, rms, expected);
	}
}

int
main(void)
{
	Random random = {2010};

	test_skybands(2, &random);
	test_skybands(37, &random);
	test_skybands(1000, &random);
	test_skyband_query(300, 1, &random);
	test_skyband_query(40, 5, &random);
	test_pcsa(256, 1, true, &random);
	test_pcsa(256, 1, false, &random);
	test_pcsa(64, 10, true, &random);
	test_sefm(&random);
	return tap_done();
}
