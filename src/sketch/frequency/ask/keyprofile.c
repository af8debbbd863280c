#include "sketch/frequency/ask/keyprofile.h"

#include "sketch/frequency/ask/keycounts.h"
#include "sketch/frequency/ask/sampledkeys.h"

#include <math.h>

/* The listing's keys as (hash, position), by hash, in a new block. */
static SortItem *
listing_by_hash(const Listing *listing)
{
	SortItem *const order = mem_alloc(listing->count * sizeof(SortItem));

	for (size_t i = 0; i < listing->count; i++)
		order[i] =
			(SortItem){.key = listing->names.accounts[listing->keys[i].owner].hash, .value = i};
	sort_items(order, listing->count);
	return order;
}

/* The estimate of whichever tally is narrower, within the bounds of both. */
static double
reconciled(RowTally a, RowTally b)
{
	const uint64_t estimate = a.high - a.low <= b.high - b.low ? a.estimate : b.estimate;

	return fmin(fmax((double) estimate, (double) (a.low > b.low ? a.low : b.low)),
				(double) (a.high < b.high ? a.high : b.high));
}

static void
merge_keys(Profile *profile, const Listing *listing, const SampledKeys *sampled)
{
	SortItem *const order = listing_by_hash(listing);
	const RowTally unlisted = {.estimate = listing->unlisted, .high = listing->unlisted};

	for (size_t l = 0, s = 0; l < listing->count || s < sampled->count;)
	{
		const bool is_listed = l < listing->count &&
							   (s == sampled->count || order[l].key <= sampled->keys[s].hash);
		const uint64_t hash = is_listed ? order[l].key : sampled->keys[s].hash;
		const ListedKey *const listed = is_listed ? &listing->keys[order[l++].value] : NULL;
		const RowTally tally = is_listed ? listed->tally : unlisted;
		ProfiledKey key = {.hash = hash,
						   .rows = (double) tally.estimate,
						   .held = (double) tally.low,
						   .is_heavy = is_listed && plausible_loss(tally.low) >= listed->doubt};

		if (s < sampled->count && sampled->keys[s].hash == hash)
			key.rows = reconciled(sampled->keys[s++].tally, tally);
		else if (hash <= sampled->limit)
			continue;
		else if (!key.is_heavy)
			key.rows = NAN;
		profile->light_rows -= key.is_heavy ? key.rows : 0;
		profile->keys[profile->count++] = key;
		allow_cancel_at(profile->count);
	}
	mem_free(order);
}

Profile
window_profile(Window window)
{
	const SampledKeys sampled = window_sampled_keys(window);
	Listing listing = frequency_list(window);
	Profile profile = {.keys = mem_alloc((listing.count + sampled.count) * sizeof(ProfiledKey)),
					   .limit = listing.unlisted == 0 ? UINT64_MAX : sampled.limit,
					   .light_rows = (double) listing.rows.estimate};

	merge_keys(&profile, &listing, &sampled);
	mem_free(sampled.keys);
	listing_free(&listing);
	return profile;
}
