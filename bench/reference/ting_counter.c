#include "ting_counter.h"

#include <string.h>

typedef struct Node
{
	int64_t first;
	int64_t last;
	int64_t value;
	int64_t debit;
	int64_t added; /* to the value, since the node was given this interval */
} Node;

/* Nodes from left to right. */
typedef struct Queue
{
	Node *nodes;
	size_t count;
	size_t room;
	int64_t credit; /* the nodes' values less their debits */
} Queue;

static int64_t
middle_of(int64_t first, int64_t last)
{
	return first + (last - first) / 2;
}

static void
queue_insert(Queue *queue, size_t at, Node node)
{
	if (queue->count == queue->room)
	{
		queue->room = 2 * queue->room + 1;
		queue->nodes = resized(queue->nodes, queue->room, sizeof(Node));
	}
	memmove(&queue->nodes[at + 1], &queue->nodes[at], (queue->count++ - at) * sizeof(Node));
	queue->nodes[at] = node;
	queue->credit += node.value - node.debit;
}

/* Removes the `count` leftmost nodes. */
static void
queue_shift(Queue *queue, size_t count)
{
	for (size_t i = 0; i < count; i++)
		queue->credit -= queue->nodes[i].value - queue->nodes[i].debit;
	queue->count -= count;
	memmove(queue->nodes, &queue->nodes[count], queue->count * sizeof(Node));
}

/* The number of nodes to the left of `time`. */
static size_t
queue_find(const Queue *queue, int64_t time)
{
	size_t low = 0;

	for (size_t high = queue->count; low < high;)
	{
		const size_t middle = (low + high) / 2;

		if (queue->nodes[middle].last < time)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The node keeps its value and the right half, and a new node takes the left half. */
static void
queue_refine(Queue *queue, size_t at)
{
	Node *const node = &queue->nodes[at];
	const Node left = {.first = node->first, .last = middle_of(node->first, node->last)};

	node->first = left.last + 1;
	node->added = 0;
	queue_insert(queue, at, left);
}

static bool
free_queue(Slot *slot, void *context)
{
	Queue *const queue = slot->pointer;

	(void) context;
	free(queue->nodes);
	free(queue);
	return false;
}

/* Lines 4 and 5 of Process(): a queue whose debits equal its values becomes trivial. */
static bool
keep_if_in_credit(Slot *slot, void *context)
{
	const Queue *const queue = slot->pointer;

	return queue->credit > 0 || free_queue(slot, context);
}

/* Debit(), on the rightmost node that can take it. */
static bool
debit(Slot *slot, void *context)
{
	Queue *const queue = slot->pointer;
	Node *node = &queue->nodes[queue->count - 1];

	while (node->value == node->debit)
		node--;
	node->debit++;
	queue->credit--;
	return keep_if_in_credit(slot, context);
}

/* A queue that was trivial comes without nodes. */
static Queue *
queue_of(Counter *counter, int64_t item)
{
	Slot *const slot = table_insert(&counter->queues, item);

	if (slot->pointer == NULL)
		slot->pointer = zeroed(1, sizeof(Queue));
	return slot->pointer;
}

void
counter_release(Counter *counter)
{
	table_filter(&counter->queues, free_queue, NULL);
	table_clear(&counter->queues);
}

void
counter_process(Counter *counter, int64_t item, int64_t time, size_t kappa)
{
	Queue *const queue = queue_of(counter, item);

	if (queue->count == 0)
		queue_insert(queue, 0, (Node){.first = counter->first, .last = counter->last});

	const size_t at = queue_find(queue, time);
	Node *const node = &queue->nodes[at];

	node->value++;
	queue->credit++;
	counter->received++;
	if (++node->added == counter->lambda && node->first < node->last)
		queue_refine(queue, at);
	counter_reduce(counter, kappa - 1);
}

void
counter_reduce(Counter *counter, size_t kappa)
{
	while (counter->queues.count > kappa)
		table_filter(&counter->queues, debit, NULL);
}

static int64_t
value_from(const Queue *queue, size_t start)
{
	int64_t value = 0;

	for (size_t i = start; i < queue->count; i++)
		value += queue->nodes[i].value;
	return value;
}

/* Drops the queues that a split left without credit, and sums the values of the rest. */
static void
start_child(Counter *counter)
{
	table_filter(&counter->queues, keep_if_in_credit, NULL);
	counter->received = 0;
	TABLE_FOR_EACH(slot, &counter->queues)
	counter->received += value_from(slot->pointer, 0);
}

Counter
counter_split(Counter *counter)
{
	Counter left = {.first = counter->first,
					.last = middle_of(counter->first, counter->last),
					.lambda = counter->lambda};

	TABLE_FOR_EACH(slot, &counter->queues)
	{
		Queue *const queue = slot->pointer;

		if (queue->count == 1)
			queue_refine(queue, 0);

		const size_t count = queue_find(queue, left.last + 1);

		/* A single node without value is the trivial queue. */
		if (count > 1 || queue->nodes[0].value > 0)
		{
			Queue *const part = queue_of(&left, slot->key);

			for (size_t i = 0; i < count; i++)
				queue_insert(part, i, queue->nodes[i]);
		}
		queue_shift(queue, count);
	}
	counter->first = left.last + 1;
	start_child(&left);
	start_child(counter);
	return left;
}

/* Appends a node, which takes in the one before it if that has a value under lambda. */
static void
queue_append(Queue *queue, Node node, int64_t lambda)
{
	if (queue->count > 0 && queue->nodes[queue->count - 1].value < lambda)
	{
		const Node light = queue->nodes[--queue->count];

		queue->credit -= light.value - light.debit;
		node.first = light.first;
		node.value += light.value;
		node.debit += light.debit;
	}
	queue_insert(queue, queue->count, node);
}

/* The paper's empty nodes for trivial queues are left out: they add nothing to an estimate. */
void
counter_consolidate(Counter *counter, Counter *next)
{
	TABLE_FOR_EACH(slot, &next->queues)
	{
		const Queue *const from = slot->pointer;
		Queue *const into = queue_of(counter, slot->key);

		for (size_t i = 0; i < from->count; i++)
			queue_append(into, from->nodes[i], counter->lambda);
	}
	counter->last = next->last;
	counter_release(next);
}

void
counter_expire(Counter *counter, int64_t time)
{
	TABLE_FOR_EACH(slot, &counter->queues)
	queue_shift(slot->pointer, queue_find(slot->pointer, time));
	table_filter(&counter->queues, keep_if_in_credit, NULL);
}

int64_t
counter_estimate(const Counter *counter, int64_t item, int64_t since)
{
	const Slot *const slot = table_find(&counter->queues, item);

	return slot == NULL ? 0 : value_from(slot->pointer, queue_find(slot->pointer, since));
}

size_t
counter_bytes(const Counter *counter)
{
	size_t bytes = 0;

	TABLE_FOR_EACH(slot, &counter->queues)
	bytes += 8 + 12 * ((const Queue *) slot->pointer)->count;
	return bytes;
}
