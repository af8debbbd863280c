#include "audit.h"

#include "sketch/frequency/ask/keycounts.h"
#include "sketch/frequency/ask/sampledkeys.h"
#include "sketch/frequency/build/errorbudget.h"

#include <math.h>

/* The truth about one window. */
typedef struct Audit
{
	Window window;
	bool mixed;
	double epsilon;
	size_t keys;
	uint64_t *counts;  /* by key */
	SortItem *by_hash; /* all keys */
	uint64_t rows;
	Findings findings;
} Audit;

static void
expect(Audit *audit, bool holds, const char *promise)
{
	if (!holds && audit->findings.broken == NULL)
		audit->findings.broken =
			formatted("%s, since %lld", promise, (long long) audit->window.since);
}

static bool
brackets(RowTally tally, uint64_t truth)
{
	return tally.low <= truth && truth <= tally.high && tally.low <= tally.estimate &&
		   tally.estimate <= tally.high;
}

static void
check_tally(Audit *audit, RowTally tally, uint64_t truth)
{
	const double width = (double) (tally.high - tally.low);

	expect(audit, brackets(tally, truth), "low <= truth <= high");
	expect(audit, width <= audit->epsilon * (double) audit->rows,
		   "high - low <= epsilon * rows");
	audit->findings.widest =
		fmax(audit->findings.widest, width / fmax(1, (double) audit->rows));
}

/* Checks each listed key, and returns the largest count of one that is not listed. */
static uint64_t
check_listing(Audit *audit, const Listing *listing, double least)
{
	bool *const is_listed = mem_zalloc(audit->keys * sizeof(bool));
	uint64_t most_left_out = 0;

	for (size_t i = 0; i < listing->count; i++)
	{
		const Key key = keymap_key(&listing->names, listing->keys[i].key_id);
		const size_t number = traffic_number(&key);

		check_tally(audit, listing->keys[i].tally, audit->counts[number]);
		expect(audit, !is_listed[number], "no key is listed twice");
		expect(audit, (double) audit->counts[number] >= least, "no key under share - epsilon");
		is_listed[number] = true;
	}
	for (size_t number = 0; number < audit->keys; number++)
		most_left_out = larger(most_left_out, is_listed[number] ? 0 : audit->counts[number]);
	mem_free(is_listed);
	return most_left_out;
}

static void
check_frequent(Audit *audit, double share)
{
	const double rows = (double) audit->rows;
	Listing listing = frequency_frequent(audit->window, share);
	const uint64_t left_out = check_listing(audit, &listing, (share - audit->epsilon) * rows);

	expect(audit, left_out == 0 || (double) left_out < share * rows, "every key at the share");
	for (size_t i = 1; i < listing.count; i++)
		expect(audit, listing.keys[i - 1].tally.estimate >= listing.keys[i].tally.estimate,
			   "largest first");
	listing_free(&listing);
}

/* The sample is the window's smallest hashes, and misses none of their rows. */
static void
check_sample(Audit *audit, size_t size)
{
	const SampledKeys sampled = window_sampled_keys(audit->window);
	size_t found = 0;

	for (const SortItem *key = audit->by_hash;
		 key < audit->by_hash + audit->keys && found < size; key++)
		if (audit->counts[key->value] > 0)
		{
			expect(audit,
				   found < sampled.count && sampled.keys[found].hash == key->key &&
					   brackets(sampled.keys[found].tally, audit->counts[key->value]),
				   "the sample is right");
			found++;
		}
	expect(audit, found == sampled.count, "the sample has no other keys");
	mem_free(sampled.keys);
}

static void
check_window(Audit *audit, size_t edge_key, Random *random)
{
	const size_t probes[] = {0, edge_key, random_below(random, audit->keys)};
	const size_t size = sample_size(&audit->window.view->header.settings);
	const double edge_share = (double) audit->counts[edge_key] / fmax(1, (double) audit->rows);
	Listing all = frequency_list(audit->window);

	check_tally(audit, frequency_rows(audit->window), audit->rows);
	check_tally(audit, (RowTally){.high = all.unlisted}, check_listing(audit, &all, 0));
	listing_free(&all);
	for (size_t i = 0; i < sizeof probes / sizeof probes[0]; i++)
	{
		char buffer[KEY_PRINT_SIZE];
		const Key key = traffic_key(probes[i], audit->mixed, buffer);

		check_tally(audit, frequency_of_key(audit->window, &key), audit->counts[probes[i]]);
	}
	check_frequent(audit, fmax(audit->epsilon, edge_share));
	check_frequent(audit, fmin(1, audit->epsilon * (1 + 4 * random_share(random))));
	if (size > 0)
		check_sample(audit, size);
}

static SortItem *
keys_by_hash(size_t keys, bool mixed, uint64_t seed)
{
	SortItem *const order = mem_alloc(keys * sizeof(SortItem));

	for (size_t number = 0; number < keys; number++)
	{
		char buffer[KEY_PRINT_SIZE];
		const Key key = traffic_key(number, mixed, buffer);

		order[number] = (SortItem){.key = key_hash(&key, seed), .value = number};
	}
	sort_items(order, keys);
	return order;
}

/* Goes back in time.  A window starts at a row, or just after the next older one. */
Findings
audit(const Writer *stored, const Visit *visits, size_t count, bool mixed, Random *random)
{
	const View view = sketch_open_verified(reader_over(stored->data, stored->size));
	SortItem *const by_age = mem_alloc(count * sizeof(SortItem));
	Audit audit = {.window = {.view = &view},
				   .mixed = mixed,
				   .epsilon = settings_epsilon(&view.header.settings),
				   .keys = count,
				   .counts = mem_zalloc(count * sizeof(uint64_t)),
				   .by_hash = keys_by_hash(count, mixed, view.header.settings.seed)};

	for (size_t i = 0; i < count; i++)
		by_age[i] = (SortItem){.key = tick_to_age(visits[i].tick), .value = i};
	sort_items(by_age, count);
	for (size_t n = 0, next = 0; n < count && by_age[n].key <= tick_to_age(view.header.horizon);
		 n++)
	{
		const Visit visit = visits[by_age[n].value];
		const Age gap_end = n + 1 < count ? by_age[n + 1].key - 1 : UINT64_MAX;
		const Age edge = smaller(gap_end, tick_to_age(view.header.horizon));

		audit.counts[visit.key] += (uint64_t) visit.weight;
		audit.rows += (uint64_t) visit.weight;
		if ((n + 1 < count && by_age[n + 1].key == by_age[n].key) ||
			(n < next && edge < tick_to_age(view.header.horizon)))
			continue;
		audit.window.since = random_below(random, 2) ? visit.tick : tick_from_age(edge);
		check_window(&audit, visit.key, random);
		next = n + 1 + random_below(random, n);
	}
	mem_free(audit.counts);
	mem_free(audit.by_hash);
	mem_free(by_age);
	return audit.findings;
}
