/*
 * Checks the rules that relate a payload's sections to each other.  Reading a section checks
 * those within it.
 */
#include "sketch/frequency/store/payload.h"

/* No span may lie wholly after the newest row, or start further back than `last`. */
static void
check_ages(const Summary *summary, const Spans *spans, Age last)
{
	for (size_t i = 0; i < spans->count; i++)
	{
		if (span_end(&spans->items[i]) < tick_to_age(summary->newest) ||
			spans->items[i].start > last)
			damaged("A span lies outside the times that the sketch covers.");
		allow_cancel_at(i);
	}
}

/*
 * A sampled key must have a point that is newer than all its wide spans.  Its spans are
 * adjacent, with the points first.
 */
static void
check_sample(const Spans *spans)
{
	const Span *first = NULL;

	for (size_t i = 0; i < spans->count; i++)
	{
		const Span *const span = &spans->items[i];

		if (first == NULL || span->key_id != first->key_id)
			first = span;
		if (span->level > 0 && (first->level > 0 || span->start <= first->start))
			damaged("A sampled key's latest time is not exact.");
	}
}

static void
check_summary(const Stored *stored, const Header *header)
{
	const Age horizon = tick_to_age(header_cutoff(header));
	const Age last = smaller(horizon, tick_to_age(stored->oldest));
	Summary summary = summary_create(&header->settings);

	if (header->settings.k == 0 && reader_left(&stored->sample) > 0)
		damaged("It has a sample that its settings rule out.");
	summary_read(&summary, stored);
	if (summary_load(&summary) != stored->load)
		damaged("None of its parts weighs as much as it says.");
	check_ages(&summary, &summary.rows, last);
	check_ages(&summary, &summary.evicted, horizon);
	check_ages(&summary, &summary.keys.spans, last);
	check_ages(&summary, &summary.sample.spans, last);
	check_sample(&summary.sample.spans);
	summary_free(&summary);
}

void
payload_verify(const View *view)
{
	const Tick cutoff = header_cutoff(&view->header);
	Reader in = view->payload;
	Tail tail;

	tail_read(&in, &tail);

	const Stored stored = stored_open(in);

	if (tail.count == 0 && stored.total == 0)
		damaged("It holds no rows.");
	if (tail.weight > INT64_MAX - stored.load)
		damaged("Its total weight is out of range.");
	if ((tail.count > 0 && tail.rows[tail.count - 1].tick < cutoff) ||
		(stored.total > 0 && stored.newest < cutoff))
		damaged("It holds rows from before its horizon.");
	if (stored.total > 0)
		check_summary(&stored, &view->header);
}
