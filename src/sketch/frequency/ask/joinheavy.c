/*
 * A heavy key is taken to have the partners of sampled keys of about its own weight.  Scaling
 * each sampled product up by its chance would be unbiased, but one very heavy key would then
 * make the estimate far too low nearly always, and far too high otherwise.
 */
#include "sketch/frequency/ask/joinheavy.h"

#include <math.h>

/*
 * Keys are grouped by the length, in bits, of their rows.  Each length has a stratum of light
 * keys and then one of heavy keys: those are often just newer, and new keys are more in use.
 */
#define LENGTHS 65
#define STRATA (2 * LENGTHS)

/* Enough to find a trend to a thousandth. */
#define BISECTIONS 10

/* In standard errors. */
#define STANDING_OUT 3

/* Keys whose partners are known: their rows on the other side, beyond those in its ledger. */
typedef struct SampledPartners
{
	double keys;
	double matches; /* those of them that have any */
	double partners;
	double squares;
	double logs; /* of each match's partners */
} SampledPartners;

/* Keys of about one weight on one side, which are light on the other. */
typedef struct Stratum
{
	SampledPartners sampled;

	/* Sums over the heavy keys whose partners are unknown. */
	double rows;
	double squares;
	double own_error; /* squared */
	double shared_error;
	double guessed; /* their products with what the other side has likely shed */
	double ceiling; /* and with the most that it plausibly hides */
} Stratum;

/* What is expected of a key's partners before any is sampled. */
typedef struct Prior
{
	double contained; /* the chance that it has any */
	double typical;   /* how many, if so */
} Prior;

static size_t
stratum_of(const ProfiledKey *key)
{
	return 2 * (size_t) bit_length((uint64_t) fmin(key->rows, 0x1p63)) + key->is_heavy;
}

static double
length_of(size_t stratum)
{
	return (double) (stratum >> 1);
}

static void
add_to_stratum(Stratum *stratum, const ProfiledKey *own, const ProfiledKey *other,
			   double ceiling)
{
	SampledPartners *const sampled = &stratum->sampled;
	const double partners = other->rows - other->held;

	if (!isnan(partners))
		sampled->keys++;
	else if (own->is_heavy)
	{
		stratum->rows += own->rows;
		stratum->squares += own->rows * own->rows;
		stratum->own_error += own->own_error * own->own_error;
		stratum->shared_error += own->shared_error;
		stratum->guessed += own->rows * fmin(other->likely_evicted, ceiling - other->held);
		stratum->ceiling += own->rows * (fmin(other->most, ceiling) - other->held);
	}
	if (partners > 0)
	{
		sampled->matches++;
		sampled->partners += partners;
		sampled->squares += partners * partners;
		sampled->logs += log(partners);
	}
}

/* The mean length of the sampled keys, each counted `growth` times more for every bit. */
static double
mean_length(const Stratum *strata, double growth)
{
	double weight = 1;
	double keys = 0;
	double lengths = 0;

	for (size_t length = 0; length < LENGTHS; length++)
	{
		const double here =
			strata[2 * length].sampled.keys + strata[2 * length + 1].sampled.keys;

		keys += weight * here;
		lengths += weight * here * (double) length;
		weight *= growth;
	}
	return lengths / keys;
}

/*
 * By what factor, from 1 to 2, a key's partners grow when its rows double.  This is a Poisson
 * regression of the sampled keys' partners on their lengths, less two standard errors.
 */
static double
fit_trend(const Stratum *strata)
{
	double partners = 0;
	double middle = 0;
	double information = 0;
	double scatter = 0;
	double growths[] = {1, 2};

	for (size_t i = 0; i < STRATA; i++)
	{
		partners += strata[i].sampled.partners;
		middle += strata[i].sampled.partners * length_of(i);
	}
	middle /= fmax(partners, 1);
	for (size_t i = 0; i < STRATA; i++)
	{
		const double lever = (length_of(i) - middle) * (length_of(i) - middle);

		information += strata[i].sampled.partners * lever;
		scatter += strata[i].sampled.squares * lever;
	}
	if (information < 1)
		return 1;
	for (int i = 0; i < BISECTIONS; i++)
	{
		const double growth = (growths[0] + growths[1]) / 2;

		growths[mean_length(strata, growth) > middle] = growth;
	}

	const double error = exp(fmin(1, sqrt(scatter) / information));

	return fmax(1, growths[0] / (error * error));
}

/* Whether a stratum has more matches than chance gives to keys like the lighter ones. */
static bool
stands_out(SampledPartners own, SampledPartners lighter)
{
	const double expected = own.keys * lighter.matches / fmax(lighter.keys, 1);

	return own.matches > expected + STANDING_OUT * sqrt(expected);
}

/*
 * Heavy strata have few sampled keys, so they borrow some from the lighter ones.  Those bring
 * their share of matches, but for their partners only the geometric mean, which one large key
 * hardly moves.  Many keys without a match must not drown a stratum that stands out.  To spare
 * every stratum with a match would favour the lucky ones, and so count too high.
 */
static SampledPartners
with_borrowed(SampledPartners own, SampledPartners lighter, double growth)
{
	double share = ENOUGH_MATCHES / fmax(lighter.matches, ENOUGH_MATCHES);

	if (stands_out(own, lighter))
		share = fmin(share, ENOUGH_MATCHES * own.keys / own.matches / fmax(lighter.keys, 1));
	own.keys += share * lighter.keys;
	if (lighter.matches == 0)
		return own;

	const double mean_log = lighter.logs / lighter.matches + log(growth);

	own.matches += share * lighter.matches;
	own.squares += share * lighter.squares * growth * growth;
	own.logs += share * lighter.matches * mean_log;
	own.partners += share * lighter.matches * exp(mean_log);
	return own;
}

/* The whole side's share of matches counts as one more key. */
static double
match_share(SampledPartners pool, const Prior *prior)
{
	return (pool.matches + prior->contained) / (pool.keys + 1);
}

/* So does the other side's guess of what it has shed, where that is more. */
static double
mean_partners(const Stratum *stratum, SampledPartners pool, const Prior *prior)
{
	const double of_match = pool.matches > 0 ? pool.partners / pool.matches : 0;
	const double mean =
		match_share(pool, prior) * partners_of_match(pool.matches, of_match, prior->typical);
	const double shortfall = fmax(0, stratum->guessed / stratum->rows - mean);

	return fmin(mean + shortfall / (stratum->sampled.keys + 1),
				stratum->ceiling / stratum->rows);
}

/*
 * A key far heavier than all sampled ones may be of another kind.  It may be a stand-in for
 * "unknown" with no partner at all, so the low bound borrows nothing.
 */
static Inferred
infer_stratum(const Stratum *stratum, SampledPartners pool, double mean)
{
	const SampledPartners own = stratum->sampled;
	const double rows = stratum->rows;
	const double low_mean = own.partners / (own.keys + 1);
	const double low_spread = fmax(0, own.squares / (own.keys + 1) - low_mean * low_mean);
	const double spread = fmax(0, pool.squares - pool.keys * mean * mean) / (pool.keys + 1);

	return (Inferred){.size = rows * mean,
					  .variance = spread * (rows * rows / (pool.keys + 1) + stratum->squares),
					  .low_size = rows * low_mean,
					  .low_variance =
						  low_spread * (rows * rows / (own.keys + 1) + stratum->squares),
					  .unmatched = rows * low_mean / (own.keys + 1),
					  .rows_variance = stratum->own_error * mean * mean};
}

static Inferred
infer_strata(const Stratum *strata, const Prior *prior, double growth)
{
	SampledPartners pool = {0};
	Inferred all = {0};
	double shared_error = 0;

	for (size_t i = 0; i < STRATA; i++)
	{
		pool = with_borrowed(strata[i].sampled, pool, i % 2 == 0 ? growth : 1);
		if (strata[i].rows == 0)
			continue;

		const double mean = mean_partners(&strata[i], pool, prior);

		all = inferred_sum(all, infer_stratum(&strata[i], pool, mean));
		shared_error += strata[i].shared_error * mean;
	}
	all.rows_variance += shared_error * shared_error;
	return all;
}

/* A key that the other side lists is known to be there, so those are judged apart. */
static Inferred
infer_keys(const Join *join, int s, bool listed)
{
	const Side *const own = &join->sides[s];
	const Side *const other = &join->sides[!s];
	const Prior prior = {.contained = listed ? 1 : own->contained,
						 .typical = other->hidden[listed].mean};
	Stratum strata[STRATA] = {0};

	for (const Match *m = join->matches; m < join->matches + join->count; m++)
		if (m->on[s]->rows > 0 && !m->on[!s]->is_heavy && m->on[!s]->is_listed == listed)
			add_to_stratum(&strata[stratum_of(m->on[s])], m->on[s], m->on[!s], other->ceiling);
	allow_cancel();
	return infer_strata(strata, &prior, fit_trend(strata));
}

Inferred
infer_heavy_keys(const Join *join, int s)
{
	return inferred_sum(infer_keys(join, s, false), infer_keys(join, s, true));
}
