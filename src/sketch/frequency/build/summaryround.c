#include "sketch/frequency/build/summaryround.h"

typedef struct Rounder
{
	Bins bins;
	Age last;   /* the age of the horizon: nothing moves past it */
	Age newest; /* the least age at which a span ends, so far */
	Scratch scratch;
} Rounder;

static Age
rounded_age(Bins bins, Age age)
{
	return tick_to_age(bins_round(bins, tick_from_age(age)));
}

static void
round_span(const Rounder *rounder, Span *span)
{
	const Age bin = rounded_age(rounder->bins, span->start);

	/* A span across bins stays, unless all of it is raised to the floor. */
	if (span_end(span) > bin && bin >= span->start)
		return;
	span->start = smaller(bin, rounder->last);
	span->level = 0;
}

/*
 * Rounds one digest, and returns its new length.  The format requires a sampled key's latest
 * point, which comes first, to be newer than all its wide spans.  If rounding would break that,
 * the point stays as it was.
 */
static size_t
round_digest(Rounder *rounder, Span *spans, size_t count, bool is_sampled)
{
	const Span latest = spans[0];

	for (size_t i = 0; i < count; i++)
	{
		round_span(rounder, &spans[i]);
		if (is_sampled && spans[i].level > 0 && spans[i].start <= spans[0].start)
			spans[0] = latest;
		allow_cancel_at(i);
	}
	for (size_t i = 0; i < count; i++)
		rounder->newest = smaller(rounder->newest, span_end(&spans[i]));
	return digest_normalize(spans, count, UINT64_MAX, &rounder->scratch);
}

/* Rounds each key's digest.  The spans of a key are adjacent. */
static void
round_part(Rounder *rounder, Spans *part, bool is_sampled)
{
	Span *const spans = part->items;
	size_t kept = 0;

	for (size_t first = 0, end = 0; first < part->count; first = end)
	{
		while (end < part->count && spans[end].key_id == spans[first].key_id)
			end++;

		const size_t count = round_digest(rounder, spans + first, end - first, is_sampled);

		memmove(spans + kept, spans + first, count * sizeof(Span));
		kept += count;
		allow_cancel();
	}
	part->count = kept;
}

void
summary_round(Summary *summary, Bins bins)
{
	const Age last = tick_to_age(summary->horizon);
	Rounder rounder = {.bins = bins,
					   .last = last,
					   .newest =
						   smaller(rounded_age(bins, tick_to_age(summary->newest)), last)};

	if (summary->rows.count == 0)
		return;
	round_part(&rounder, &summary->rows, false);
	round_part(&rounder, &summary->evicted, false);
	round_part(&rounder, &summary->keys.spans, false);
	round_part(&rounder, &summary->sample.spans, true);
	summary->newest = tick_from_age(rounder.newest);
	summary->oldest = bins_round(bins, summary->oldest);
	mem_free(rounder.scratch.block);
}

void
summary_round_batch(Summary *summary, Bins bins)
{
	SortItem *const rows = summary->batch.rows;

	for (size_t i = 0; i < summary->batch.count; i++)
	{
		rows[i].key = tick_to_ordinal(bins_round(bins, tick_from_ordinal(rows[i].key)));
		allow_cancel_at(i);
	}
}
