#include "sketch/frequency/ask/keyprofile.h"

#include "sketch/frequency/ask/keycounts.h"
#include "sketch/frequency/ask/sampledkeys.h"

#include <math.h>

/* The two standard errors of a tally (see ProfiledKey), as shares of its time error. */
#define OWN_ERROR_SHARE 0.2
#define SHARED_ERROR_SHARE 0.08

/*
 * A listed key's guess of its evicted rows is corrected by what sampled keys really lost.  In
 * that fit, the uncorrected guesses weigh as much as TRUSTED_KEYS sampled keys, each with an
 * error of TRUSTED_ERROR times its `max_evicted`.
 */
#define TRUSTED_KEYS 2
#define TRUSTED_ERROR 0.25

/*
 * The fit is made separately for keys with under 1/2, 1 and 2 times their `max_evicted`, and
 * for larger ones.
 */
#define LOSS_CLASSES 4

/* A key that is listed, sampled, or both. */
typedef struct Record
{
	uint64_t hash;
	const ListedKey *listed;
	const RowTally *sampled;
} Record;

typedef struct Records
{
	Record *items; /* by hash */
	size_t count;
} Records;

/*
 * For a heavy key that is also sampled, the difference between its two counts is what it really
 * lost.  Each sum below is of shares of a key's `max_evicted`, so it lies between 0 and `keys`.
 */
typedef struct LossFit
{
	double keys;
	double guessed;
	double lost;
	double squared_error;
} LossFit;

static double
time_error_of(RowTally tally)
{
	return (double) (tally.high - tally.low);
}

static bool
has_close_count(const ListedKey *listed)
{
	return listed != NULL && max_plausible_evicted(listed->tally.low) >= listed->max_evicted;
}

static size_t
loss_class(const ListedKey *listed)
{
	return smaller(bit_length(2 * listed->tally.low / larger(listed->max_evicted, 1)),
				   LOSS_CLASSES - 1);
}

/* Leaves out the listed keys that the sample shows to have no row in the window. */
static Records
records_of(const Listing *listing, const SampledKeys *sampled)
{
	SortItem *const order = mem_alloc(listing->count * sizeof(SortItem));
	Records records = {.items = mem_alloc((listing->count + sampled->count) * sizeof(Record))};

	for (size_t i = 0; i < listing->count; i++)
		order[i] =
			(SortItem){.key = listing->names.entries[listing->keys[i].key_id].hash, .value = i};
	sort_items(order, listing->count);
	for (size_t l = 0, s = 0; l < listing->count || s < sampled->count;)
	{
		const bool is_listed = l < listing->count &&
							   (s == sampled->count || order[l].key <= sampled->keys[s].hash);
		Record record = {.hash = is_listed ? order[l].key : sampled->keys[s].hash};

		if (is_listed)
			record.listed = &listing->keys[order[l++].value];
		if (s < sampled->count && sampled->keys[s].hash == record.hash)
			record.sampled = &sampled->keys[s++].tally;
		if (record.sampled != NULL || record.hash > sampled->limit)
			records.items[records.count++] = record;
		allow_cancel_at(l + s);
	}
	mem_free(order);
	return records;
}

/*
 * Skips a key whose sampled count has a time error above `max_evicted`, since that says nothing
 * about its loss.
 */
static void
fit_losses(const Records *records, LossFit fits[LOSS_CLASSES])
{
	for (const Record *r = records->items; r < records->items + records->count; r++)
	{
		if (r->sampled == NULL || !has_close_count(r->listed) ||
			time_error_of(*r->sampled) >= (double) r->listed->max_evicted)
			continue;

		LossFit *const fit = &fits[loss_class(r->listed)];
		const double max_evicted = (double) r->listed->max_evicted;
		const double guessed = (double) r->listed->likely_evicted / max_evicted;
		const double lost = fmin(
			1, (double) excess(r->sampled->estimate, r->listed->tally.estimate) / max_evicted);

		fit->keys++;
		fit->guessed += guessed;
		fit->lost += lost;
		fit->squared_error += (lost - guessed) * (lost - guessed);
	}
}

/*
 * A key's likely evicted rows.  If the sampled keys lost less than was guessed, the guess moves
 * towards 0 in proportion.  If they lost more, it moves towards `max_evicted`.
 */
static double
fitted_loss(const LossFit *fit, const ListedKey *listed)
{
	const double guess = (double) listed->likely_evicted;
	const double surplus = fit->lost - fit->guessed;

	if (surplus < 0)
		return guess + guess * surplus / (fit->guessed + TRUSTED_KEYS);
	return guess + ((double) listed->max_evicted - guess) * surplus /
					   (fit->keys - fit->guessed + TRUSTED_KEYS);
}

static ProfiledKey
key_from_listing(const ListedKey *listed, const LossFit fits[LOSS_CLASSES])
{
	const LossFit *const fit = &fits[loss_class(listed)];
	const double keys = fit->keys + TRUSTED_KEYS;
	const double loss_error =
		(double) listed->max_evicted *
		sqrt((fit->squared_error + TRUSTED_KEYS * TRUSTED_ERROR * TRUSTED_ERROR) / keys);
	const double time_error = time_error_of(listed->tally);

	return (ProfiledKey){.rows = (double) listed->tally.estimate + fitted_loss(fit, listed),
						 .held = (double) listed->tally.low,
						 .likely_evicted = (double) listed->likely_evicted,
						 .least = (double) listed->tally.low,
						 .most = (double) listed->tally.high + (double) listed->max_evicted,
						 .own_error = loss_error + OWN_ERROR_SHARE * time_error,
						 .shared_error =
							 loss_error / sqrt(keys) + SHARED_ERROR_SHARE * time_error,
						 .is_listed = true,
						 .is_heavy = has_close_count(listed)};
}

/*
 * Combines a key's sampled count with its listed one.  The estimate is that of the more precise
 * count, kept within the bounds of both.
 */
static void
reconcile(ProfiledKey *key, RowTally sampled)
{
	const double time_error = time_error_of(sampled);

	if (!key->is_listed || time_error <= key->most - key->least)
	{
		key->rows = (double) sampled.estimate;
		key->own_error = OWN_ERROR_SHARE * time_error;
		key->shared_error = SHARED_ERROR_SHARE * time_error;
	}
	key->least = fmax(key->least, (double) sampled.low);
	key->most = fmax(key->least, fmin(key->most, (double) sampled.high));
	key->rows = fmin(fmax(key->rows, key->least), key->most);
}

static ProfiledKey
key_from_record(const Profile *profile, const Record *record, const LossFit fits[LOSS_CLASSES])
{
	ProfiledKey key = record->listed != NULL ? key_from_listing(record->listed, fits)
											 : (ProfiledKey){.most = profile->unlisted};

	key.hash = record->hash;
	key.is_heavy |= profile->limit == UINT64_MAX;
	if (record->sampled != NULL)
		reconcile(&key, *record->sampled);
	else if (!key.is_heavy)
		key.rows = NAN;
	return key;
}

/* The light keys have the rows that the heavy ones leave. */
static void
count_light_rows(Profile *profile, RowTally rows)
{
	double heavy = 0;
	double placed = 0;
	double shared_error = OWN_ERROR_SHARE * time_error_of(rows);
	double variance = 0;

	if (profile->limit == UINT64_MAX)
		return;
	for (const ProfiledKey *key = profile->keys; key < profile->keys + profile->count; key++)
	{
		placed += key->least;
		if (!key->is_heavy)
			continue;
		heavy += key->rows;
		shared_error += key->shared_error;
		variance += key->own_error * key->own_error;
	}
	profile->missing = fmax(0, (double) rows.high - placed);
	profile->light_rows = fmax(0, (double) rows.estimate - heavy);
	profile->light_error = sqrt(variance + shared_error * shared_error);
}

Profile
window_profile(Window window)
{
	const SampledKeys sampled = window_sampled_keys(window);
	Listing listing = frequency_list_stored(window);
	const Records records = records_of(&listing, &sampled);
	LossFit fits[LOSS_CLASSES] = {0};
	Profile profile = {.keys = mem_alloc(records.count * sizeof(ProfiledKey)),
					   .count = records.count,
					   .limit = listing.unlisted == 0 ? UINT64_MAX : sampled.limit,
					   .max_rows = (double) listing.rows.high,
					   .unlisted = (double) listing.unlisted};

	fit_losses(&records, fits);
	for (size_t i = 0; i < records.count; i++)
	{
		profile.keys[i] = key_from_record(&profile, &records.items[i], fits);
		allow_cancel_at(i);
	}
	count_light_rows(&profile, listing.rows);
	mem_free(records.items);
	mem_free(sampled.keys);
	listing_free(&listing);
	return profile;
}
