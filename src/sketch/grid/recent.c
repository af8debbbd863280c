#include "sketch/grid/recent.h"

void
recent_prune(Recent *recent)
{
	Entries *const candidates = &recent->candidates;

	entries_keep_latest(candidates);
	if (candidates->count < recent->wanted)
		return;
	entries_select(candidates->items, candidates->count, recent->wanted - 1);
	candidates->count = recent->wanted;
	recent->threshold = candidates->items[recent->wanted - 1];
	recent->has_threshold = true;
}

/*
 * Goes backward, because rows mostly come oldest first.  The newest then set a threshold that
 * rules out the rest at one comparison each.
 */
void
recent_add(Recent *recent, const Entry *entries, size_t count)
{
	Entries *const candidates = &recent->candidates;
	const size_t room = 3 * recent->wanted + 64;

	while (count > 0)
	{
		const Entry threshold = recent->threshold;
		const bool open = !recent->has_threshold;
		const size_t free = room - candidates->count;

		entries_reserve(candidates, count < free ? count : free);

		Entry *next = candidates->items + candidates->count;

		for (size_t taken = 0; count > 0 && taken < free;)
		{
			const Entry entry = entries[--count];

			if (open || (entry.tick >= threshold.tick && entry_precedes(entry, threshold)))
			{
				*next++ = entry;
				taken++;
			}
		}
		candidates->count = (size_t) (next - candidates->items);
		if (candidates->count == room)
			recent_prune(recent);
	}
}

/* The last of so many entries in sweep order is a threshold, so none has to be selected. */
void
recent_add_list(Recent *recent, const Entry *entries, size_t count)
{
	Entries *const candidates = &recent->candidates;
	Entry last = entries[0];

	for (size_t i = 1; i < count; i++)
		if (entry_precedes(last, entries[i]))
			last = entries[i];
	if (!recent->has_threshold || entry_precedes(last, recent->threshold))
	{
		candidates->count = entries_partition(candidates->items, candidates->count, last);
		entries_append(candidates, &last, 1);
		recent->threshold = last;
		recent->has_threshold = true;
	}
	recent_add(recent, entries, count);
}
