#include "sketch/frequency/ask/rowcounter.h"

RowCounter *
rowcounter_open(Window window)
{
	RowCounter *const counter = mem_zalloc(sizeof(RowCounter));
	Tail *const tail = &counter->tail;

	if (view_is_empty(window.view))
		return counter;

	const Header *const header = &window.view->header;
	const Tick cutoff = header_cutoff(header);
	const Tick since = window.since > cutoff ? window.since : cutoff;
	Reader in = window.view->payload;

	tail_read(&in, tail);
	while (tail->count > 0 && tail->rows[tail->count - 1].tick < since)
		tail->weight -= tail->rows[--tail->count].weight;
	counter->seed = header->settings.seed;
	counter->edge = tick_to_age(since);
	counter->stored = stored_open(in);
	if (counter->stored.newest < since)
		counter->stored = (Stored){0};
	if (counter->stored.digest_base.ticks > 0)
		counter->points = series_rank(&counter->stored.ticks, counter->edge);
	return counter;
}

void
rowcounter_close(RowCounter *counter)
{
	spans_free(&counter->digest);
	mem_free(counter);
}

/*
 * For the estimate, a span that the window's start cuts through counts in proportion to its
 * part inside the window.  No span is taken to reach further back than the oldest row.
 */
RowTally
rowcounter_tally(const RowCounter *counter)
{
	const Age oldest = tick_to_age(counter->stored.oldest);
	uint64_t sure = 0;
	uint64_t time_error = 0;
	double likely = 0.5;

	for (size_t i = 0; i < counter->digest.count; i++)
	{
		const Span *const span = &counter->digest.items[i];

		if (span->level == 0)
		{
			sure += span->start < counter->points ? span->weight : 0;
			continue;
		}
		if (span->start > counter->edge)
			break;

		const Age end = span_end(span) < oldest ? span_end(span) : oldest;

		if (end <= counter->edge)
			sure += span->weight;
		else
		{
			time_error += span->weight;
			likely += (double) span->weight * ((double) (counter->edge - span->start) + 1) /
					  ((double) (end - span->start) + 1);
		}
	}
	return (RowTally){
		.estimate = sure + (likely < (double) time_error ? (uint64_t) likely : time_error),
		.low = sure,
		.high = sure + time_error};
}

RowTally
rowcounter_tally_part(RowCounter *counter, Reader part)
{
	stored_digest(&counter->stored, part, &counter->digest);
	return rowcounter_tally(counter);
}

RowTally
rowcounter_rows(RowCounter *counter)
{
	const Stored *const stored = &counter->stored;
	const RowTally folded = counter->edge >= tick_to_age(stored->oldest)
								? tally_plus((RowTally){0}, stored->total)
								: rowcounter_tally_part(counter, stored->rows);

	return tally_plus(folded, counter->tail.weight);
}
