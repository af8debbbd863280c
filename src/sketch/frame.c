#include "sketch/frame.h"

#include "sketch/value/listed.h"
#include "sketch/value/sketch.h"

/* A block is the union of this many members.  It starts at a multiple of that number. */
#define BLOCK_MEMBERS 32

/* A shorter frame is merged faster than its blocks can be written and read. */
#define MIN_MEMBERS_FOR_BLOCKS (4 * BLOCK_MEMBERS)

/* So few members are cheap to merge again, which gives exactly the bytes of the plain union. */
#define MAX_MEMBERS_MERGED_AGAIN 16

/* What is known about the union of some members without merging their events. */
typedef struct UnionInfo
{
	Header header;
	Tick oldest; /* TICK_MAX if there is no event */
} UnionInfo;

/* docs/reference.md gives the size of this, which counts towards the frame's limit. */
typedef struct Member
{
	Tick oldest;
	UnionInfo suffix; /* of this member and the later ones before `split` */
	Writer block;     /* the events of the block that begins with it, once needed */
	size_t size;
	uint8_t bytes[];
} Member;

/*
 * Members are numbered as they join, and the frame holds those from `first` up to `end`.
 *
 * The UnionInfo of the frame is needed for every row, but a member cannot be subtracted from
 * one.  So it is kept as a queue made of two stacks.  Each member before `split` has the info
 * of itself and all up to there, and `newest_info` covers the members from `split` on.  When
 * `first` reaches `split`, compute_suffixes() moves the split to the end.
 */
struct SketchFrame
{
	Member **ring;
	size_t capacity; /* a power of two */
	uint64_t first;
	uint64_t split;
	uint64_t end;
	UnionInfo newest_info;
	size_t bytes;
	size_t max_bytes;

	/*
	 * The union of the events of the members from `merged_from` up to `merged_to`, or NULL. It
	 * is reused from row to row, and may still hold members that have left.  Their events are
	 * filtered out by time when it is encoded.
	 */
	Sketch *merged;
	uint64_t merged_from;
	uint64_t merged_to;
	bool some_left;    /* it has events of members that have left */
	Tick newest_left;  /* the latest of those events */
	Tick merged_since; /* it may have dropped the events before this */

	/*
	 * The plain union of all members, kept up to date as they join, or NULL.  It is dropped
	 * when one leaves.  If the members take too much memory, it is all that the frame keeps.
	 */
	Sketch *running;
};

SketchFrame *
frame_create(size_t max_bytes)
{
	SketchFrame *const frame = mem_alloc(sizeof(SketchFrame));

	*frame = (SketchFrame){.max_bytes = max_bytes};
	return frame;
}

static Member *
member_at(const SketchFrame *frame, uint64_t number)
{
	return frame->ring[number & (frame->capacity - 1)];
}

static View
member_view(const Member *member)
{
	return view_open(reader_over(member->bytes, member->size));
}

static void
drop_first(SketchFrame *frame)
{
	Member *const member = member_at(frame, frame->first++);

	frame->bytes -= sizeof(Member) + member->size + member->block.capacity;
	writer_free(&member->block);
	mem_free(member);
}

static void
drop_sketch(Sketch **sketch)
{
	if (*sketch != NULL)
		sketch_destroy(*sketch);
	*sketch = NULL;
}

static void
drop_members(SketchFrame *frame)
{
	while (frame->first < frame->end)
		drop_first(frame);
	drop_sketch(&frame->merged);
}

void
frame_destroy(SketchFrame *frame)
{
	drop_members(frame);
	drop_sketch(&frame->running);
	mem_free(frame->ring);
	mem_free(frame);
}

static UnionInfo
info_of(const Member *member)
{
	return (UnionInfo){.header = member_view(member).header, .oldest = member->oldest};
}

static UnionInfo
info_union(UnionInfo a, UnionInfo b)
{
	const Header header = {.settings = settings_union(&a.header.settings, &b.header.settings),
						   .clock = clock_shared("merge", &a.header, &b.header),
						   .horizon = a.header.horizon > b.header.horizon ? a.header.horizon
																		  : b.header.horizon,
						   .rounding = rounding_union(&a.header.rounding, &b.header.rounding)};

	return (UnionInfo){.header = header, .oldest = a.oldest < b.oldest ? a.oldest : b.oldest};
}

static UnionInfo
frame_info(const SketchFrame *frame)
{
	if (frame->first == frame->split)
		return frame->newest_info;

	const UnionInfo front = member_at(frame, frame->first)->suffix;

	return frame->split == frame->end ? front : info_union(front, frame->newest_info);
}

static Sketch *
plain_union(const SketchFrame *frame)
{
	const View first = member_view(member_at(frame, frame->first));
	Sketch *const sketch = sketch_create(&first.header.settings);

	for (uint64_t number = frame->first; number < frame->end; number++)
	{
		const View view = member_view(member_at(frame, number));

		sketch_absorb(sketch, &view);
		allow_cancel();
	}
	return sketch;
}

static Member *
member_create(const View *view)
{
	const View whole = view_open_whole(view->whole);
	const Method *const method = whole.header.settings.method;
	const size_t size = reader_left(&whole.whole);
	Member *const member = mem_alloc(sizeof(Member) + size);

	*member = (Member){.oldest = method_lists_keys(method) && !view_is_empty(&whole)
									 ? method->oldest(&whole)
									 : TICK_MAX,
					   .size = size};
	memcpy(member->bytes, whole.whole.at, size);
	return member;
}

static void
grow_ring(SketchFrame *frame)
{
	const size_t capacity = frame->capacity == 0 ? BLOCK_MEMBERS : 2 * frame->capacity;
	Member **const ring = mem_alloc(capacity * sizeof(Member *));

	for (uint64_t number = frame->first; number < frame->end; number++)
		ring[number & (capacity - 1)] = member_at(frame, number);
	mem_free(frame->ring);
	frame->ring = ring;
	frame->capacity = capacity;
}

void
frame_push(SketchFrame *frame, const View *view)
{
	if (frame->first < frame->end &&
		frame->bytes + reader_left(&view->whole) > frame->max_bytes)
	{
		if (frame->running == NULL)
			frame->running = plain_union(frame);
		drop_members(frame);
	}
	if (frame->running != NULL)
	{
		sketch_absorb(frame->running, view);
		if (frame->first == frame->end)
			return;
	}

	Member *const member = member_create(view);

	frame->newest_info = frame->split == frame->end
							 ? info_of(member)
							 : info_union(frame->newest_info, info_of(member));
	if (frame->end - frame->first == frame->capacity)
		grow_ring(frame);
	frame->ring[frame->end++ & (frame->capacity - 1)] = member;
	frame->bytes += sizeof(Member) + reader_left(&view->whole);
}

static void
compute_suffixes(SketchFrame *frame)
{
	for (uint64_t number = frame->end; number-- > frame->first;)
	{
		Member *const member = member_at(frame, number);

		member->suffix =
			number + 1 == frame->end
				? info_of(member)
				: info_union(info_of(member), member_at(frame, number + 1)->suffix);
		allow_cancel();
	}
	frame->split = frame->end;
}

bool
frame_pop(SketchFrame *frame)
{
	if (frame->first == frame->end)
		return false;
	drop_sketch(&frame->running);
	if (frame->first == frame->split)
		compute_suffixes(frame);

	const View view = member_view(member_at(frame, frame->first));

	if (frame->first >= frame->merged_to)
		drop_sketch(&frame->merged);
	if (frame->merged != NULL && !view_is_empty(&view))
	{
		const Tick newest = view.header.settings.method->newest(&view);

		if (!frame->some_left || newest > frame->newest_left)
			frame->newest_left = newest;
		frame->some_left = true;
	}
	drop_first(frame);
	return true;
}

/* The union of the block that starts at member `start`, which is stored on first use. */
static View
block_view(SketchFrame *frame, uint64_t start)
{
	Member *const first = member_at(frame, start);

	if (first->block.size == 0)
	{
		const Settings settings = member_view(first).header.settings;
		Sketch *const sketch = sketch_create(&settings);

		for (uint64_t number = start; number < start + BLOCK_MEMBERS; number++)
		{
			const View view = member_view(member_at(frame, number));

			sketch_absorb_events(sketch, &view);
			allow_cancel();
		}
		sketch_encode(sketch, &first->block);
		sketch_destroy(sketch);
		frame->bytes += first->block.capacity;
	}
	return view_open(reader_over(first->block.data, first->block.size));
}

static void
merge_new_members(SketchFrame *frame, bool use_blocks)
{
	while (frame->merged_to < frame->end)
	{
		const uint64_t next = frame->merged_to;
		const bool is_block =
			use_blocks && next % BLOCK_MEMBERS == 0 && next + BLOCK_MEMBERS <= frame->end;
		const View view =
			is_block ? block_view(frame, next) : member_view(member_at(frame, next));

		sketch_absorb_events(frame->merged, &view);
		frame->merged_to += is_block ? BLOCK_MEMBERS : 1;
		allow_cancel();
	}
}

/*
 * Rebuilds `merged`.  Building blocks costs more than merging once, so they are used only if
 * the last rebuild was recent, which suggests that there will be many more.
 */
static void
merge_from_scratch(SketchFrame *frame, const Settings *settings)
{
	const uint64_t count = frame->end - frame->first;
	const bool is_frequent =
		frame->merged != NULL && frame->first - frame->merged_from < count / 8;

	drop_sketch(&frame->merged);
	frame->merged = sketch_create(settings);
	frame->merged_from = frame->merged_to = frame->first;
	frame->some_left = false;
	merge_new_members(frame, is_frequent && count >= MIN_MEMBERS_FOR_BLOCKS);
}

/*
 * The earliest tick in `merged` that belongs to the frame: not before the cutoff, and after all
 * that has left.
 */
static Tick
first_tick_in_frame(const SketchFrame *frame, const UnionInfo *info)
{
	const Tick cutoff = header_cutoff(&info->header);

	return frame->some_left && frame->newest_left >= cutoff ? frame->newest_left + 1 : cutoff;
}

/*
 * True if filtering `merged` by time removes exactly the members that have left, and they do
 * not outnumber the rest.  It must also still have the frame's settings and clock, and every
 * event that the frame needs.
 */
static bool
can_reuse_merged(const SketchFrame *frame, const UnionInfo *info)
{
	return frame->merged != NULL &&
		   (frame->merged->header.clock == CLOCK_UNSET ||
			frame->merged->header.clock == info->header.clock) &&
		   settings_equal(&frame->merged->header.settings, &info->header.settings) &&
		   (!frame->some_left || frame->newest_left < info->oldest ||
			frame->newest_left < header_cutoff(&info->header)) &&
		   first_tick_in_frame(frame, info) >= frame->merged_since &&
		   frame->first - frame->merged_from <= frame->end - frame->first;
}

/* Whether the union's bytes depend on the order of the merges, which rules out `merged`. */
static bool
order_matters(const UnionInfo *info)
{
	return !method_lists_keys(info->header.settings.method) ||
		   (is_rounded(&info->header.rounding) && info->oldest < info->header.horizon);
}

static void
encode_members(SketchFrame *frame, Writer *out)
{
	const UnionInfo info = frame_info(frame);

	if (order_matters(&info))
	{
		drop_sketch(&frame->merged);
		frame->running = plain_union(frame);
		sketch_encode(frame->running, out);

		/* Until a member has left, the next row most likely just adds one. */
		if (frame->first > 0 || frame->end <= MAX_MEMBERS_MERGED_AGAIN)
			drop_sketch(&frame->running);
		return;
	}
	if (can_reuse_merged(frame, &info))
		merge_new_members(frame, false);
	else
		merge_from_scratch(frame, &info.header.settings);
	frame->merged_since = first_tick_in_frame(frame, &info);
	sketch_encode_as(frame->merged, &info.header, frame->merged_since, out);
}

bool
frame_encode(SketchFrame *frame, Writer *out)
{
	if (frame->running != NULL)
		sketch_encode(frame->running, out);
	else if (frame->end - frame->first == 1)
	{
		const Member *const only = member_at(frame, frame->first);

		write_bytes(out, only->bytes, only->size);
	}
	else if (frame->first < frame->end)
		encode_members(frame, out);
	else
		return false;
	return true;
}
