#include "sketch/frequency/ask/rowcounter.h"

Reading *
reading_open(Window window)
{
	Reading *const reading = mem_zalloc(sizeof(Reading));
	Tail *const tail = &reading->tail;

	if (view_is_empty(window.view))
		return reading;

	const Header *const header = &window.view->header;
	const Tick since = window.since > header->horizon ? window.since : header->horizon;
	Reader in = window.view->payload;

	tail_read(&in, tail);
	while (tail->count > 0 && tail->rows[tail->count - 1].tick < since)
		tail->weight -= tail->rows[--tail->count].weight;
	reading->seed = header->settings.seed;
	reading->edge = tick_to_age(since);
	reading->stored = stored_open(in);
	if (reading->stored.newest < since)
		reading->stored = (Stored){0};
	if (reading->stored.frame.ticks > 0)
		reading->points = series_rank(&reading->stored.ticks, reading->edge);
	return reading;
}

void
reading_close(Reading *reading)
{
	spans_free(&reading->digest);
	mem_free(reading);
}

/* The estimate takes a span's weight to be spread evenly, as far back as any row lies. */
RowTally
reading_tally(const Reading *reading)
{
	const Age oldest = tick_to_age(reading->stored.oldest);
	uint64_t sure = 0;
	uint64_t blur = 0;
	double likely = 0.5;

	for (size_t i = 0; i < reading->digest.count; i++)
	{
		const Span *const span = &reading->digest.items[i];

		if (span->level == 0)
		{
			sure += span->start < reading->points ? span->weight : 0;
			continue;
		}
		if (span->start > reading->edge)
			break;

		const Age end = span_end(span) < oldest ? span_end(span) : oldest;

		if (end <= reading->edge)
			sure += span->weight;
		else
		{
			blur += span->weight;
			likely += (double) span->weight * ((double) (reading->edge - span->start) + 1) /
					  ((double) (end - span->start) + 1);
		}
	}
	return (RowTally){.estimate = sure + (likely < (double) blur ? (uint64_t) likely : blur),
					  .low = sure,
					  .high = sure + blur};
}

RowTally
reading_tally_part(Reading *reading, Reader part)
{
	stored_digest(&reading->stored, part, &reading->digest);
	return reading_tally(reading);
}

RowTally
reading_rows(Reading *reading)
{
	const Stored *const stored = &reading->stored;
	const RowTally folded = reading->edge >= tick_to_age(stored->oldest)
								? tally_plus((RowTally){0}, stored->total)
								: reading_tally_part(reading, stored->rows);

	return tally_plus(folded, reading->tail.weight);
}
