#include "zhang_fm.h"

#include "sketch/base/key.h"

#include <math.h>

/* Flajolet and Martin's constant, which the paper prints as 0.775351. */
#define PHI 0.77351

typedef struct Array
{
	int64_t times[FM_BITS];
} Array;

/* Node n holds the smaller of nodes 2n and 2n + 1.  From FM_BITS on, those are the array. */
typedef struct Heap
{
	int64_t nodes[FM_BITS];
} Heap;

struct Fm
{
	FmOptions options;
	Latest latest;
	Array *arrays;
	Heap *heaps;
};

Fm *
fm_create(FmOptions options)
{
	Fm *const fm = zeroed(1, sizeof(Fm));

	fm->options = options;
	fm->latest.capacity = options.recent;
	fm->arrays = zeroed(options.l, sizeof(Array));
	fm->heaps = options.heaps ? zeroed(options.l, sizeof(Heap)) : NULL;
	return fm;
}

void
fm_destroy(Fm *fm)
{
	latest_release(&fm->latest);
	free(fm->arrays);
	free(fm->heaps);
	free(fm);
}

static int64_t
heap_node(const Fm *fm, size_t i, size_t node)
{
	return node < FM_BITS ? fm->heaps[i].nodes[node] : fm->arrays[i].times[node - FM_BITS];
}

static void
raise_heap(Fm *fm, size_t i, size_t rho)
{
	for (size_t node = (FM_BITS + rho) / 2; node > 0; node /= 2)
	{
		const int64_t left = heap_node(fm, i, 2 * node);
		const int64_t right = heap_node(fm, i, 2 * node + 1);

		fm->heaps[i].nodes[node] = left < right ? left : right;
	}
}

static inline void
set_bit(Fm *fm, size_t i, uint64_t hash, int64_t time)
{
	const size_t rho = leading_zeros(hash | UINT64_C(1) << (64 - FM_BITS));

	fm->arrays[i].times[rho] = time;
	if (fm->heaps != NULL)
		raise_heap(fm, i, rho);
}

void
fm_add(Fm *fm, int64_t object, int64_t time)
{
	const FmOptions options = fm->options;
	const uint64_t hash = integer_hash(object, options.seed);

	latest_add(&fm->latest, object, time);
	if (options.zeta == 0)
		for (size_t i = 0; i < options.l; i++)
			set_bit(fm, i, hash_nth(hash, i), time);
	for (size_t j = 0; j < options.zeta; j++)
	{
		const uint64_t word = hash_nth(hash, j);

		set_bit(fm, (size_t) (word % options.l), word, time);
	}
}

/* The leftmost element of array `i` that is older than `since`, or FM_BITS. */
static size_t
first_expired(const Fm *fm, size_t i, int64_t since)
{
	if (fm->heaps == NULL)
	{
		size_t rho = 0;

		while (rho < FM_BITS && fm->arrays[i].times[rho] >= since)
			rho++;
		return rho;
	}

	size_t node = 1;

	if (heap_node(fm, i, node) >= since)
		return FM_BITS;
	while (node < FM_BITS)
		node = heap_node(fm, i, 2 * node) < since ? 2 * node : 2 * node + 1;
	return node - FM_BITS;
}

double
fm_estimate(const Fm *fm, int64_t since)
{
	const double l = (double) fm->options.l;
	double count = 0;
	size_t sum = 0;

	if (latest_count(&fm->latest, since, &count))
		return count;
	for (size_t i = 0; i < fm->options.l; i++)
		sum += first_expired(fm, i, since);
	return exp2((double) sum / l) / PHI *
		   (fm->options.zeta == 0 ? 1 : l / (double) fm->options.zeta);
}

size_t
fm_bytes(const Fm *fm)
{
	return fm->options.l * sizeof(Array) + fm->latest.times.count * 16;
}
