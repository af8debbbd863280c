#include "zhang_skyband.h"

#include "sketch/base/key.h"

Skb
skb_create(size_t k, size_t l, uint64_t seed)
{
	return (Skb){.k = k,
				 .l = l,
				 .seed = seed,
				 .latest = {.capacity = k},
				 .subsketches = zeroed(l, sizeof(Subsketch))};
}

void
skb_release(Skb *skb)
{
	for (size_t i = 0; i < skb->l; i++)
	{
		tree_destroy(skb->subsketches[i].by_hash);
		tree_destroy(skb->subsketches[i].by_time);
	}
	free(skb->subsketches);
	latest_release(&skb->latest);
}

static void
remove_element(Subsketch *sub, const Tree *leaf)
{
	sub->by_time = tree_remove(sub->by_time, (uint64_t) leaf->t_min);
	sub->by_hash = tree_remove(sub->by_hash, leaf->key_min);
}

static void
subsketch_add(Subsketch *sub, size_t k, uint64_t hash, int64_t time)
{
	/* Step 1.  In case 2, the hash has already been counted against the older elements. */
	const Tree *const same = tree_find(sub->by_hash, hash);

	tree_dominate(sub->by_hash, hash, same == NULL ? 0 : same->t_min);

	/* Step 2 */
	if (same != NULL)
		remove_element(sub, same);
	for (const Tree *leaf; (leaf = tree_dominated(sub->by_hash, k)) != NULL;)
		remove_element(sub, leaf);

	/* Step 3 */
	sub->by_hash = tree_insert(sub->by_hash, hash, time);
	sub->by_time = tree_insert(sub->by_time, (uint64_t) time, time);
}

void
skb_add(Skb *skb, int64_t object, int64_t time)
{
	const uint64_t hash = integer_hash(object, skb->seed);

	latest_add(&skb->latest, object, time);
	for (size_t i = 0; i < skb->l; i++)
		subsketch_add(&skb->subsketches[i], skb->k, hash_nth(hash, i), time);
}

/* Theorem 5, with ranks from 0. */
static double
subsketch_estimate(const Subsketch *sub, size_t k, int64_t since)
{
	const size_t size = tree_size(sub->by_time);
	const size_t older = tree_rank(sub->by_time, (uint64_t) since);

	if (older + k > size)
		return (double) (size - older);
	return (double) k * 0x1p64 / (double) tree_select(sub->by_hash, older + k - 1)->key_min;
}

static int
ascending(const void *left, const void *right)
{
	const double a = *(const double *) left;
	const double b = *(const double *) right;

	return (a > b) - (a < b);
}

double
skb_estimate(const Skb *skb, int64_t since)
{
	double count = 0;

	if (latest_count(&skb->latest, since, &count))
		return count;

	double *const answers = zeroed(skb->l, sizeof(double));

	for (size_t i = 0; i < skb->l; i++)
		answers[i] = subsketch_estimate(&skb->subsketches[i], skb->k, since);
	qsort(answers, skb->l, sizeof(double), ascending);
	count = (answers[(skb->l - 1) / 2] + answers[skb->l / 2]) / 2;
	free(answers);
	return count;
}

size_t
skb_bytes(const Skb *skb)
{
	size_t elements = skb->latest.times.count;

	for (size_t i = 0; i < skb->l; i++)
		elements += tree_size(skb->subsketches[i].by_hash);
	return elements * 16;
}
