/*
 * A moving frame has the bytes of merging its members afresh, whatever has passed through it,
 * and its memory follows the frame rather than the stream.
 */
#include "sketch/frame.h"
#include "sketch/frequency/ask/keycounts.h"
#include "support/build.h"
#include "support/host.h"
#include "support/tap.h"

#define ROOMY ((size_t) 1 << 30)

/* How the times of one member lie to those of the next. */
typedef enum Course
{
	COURSE_DAYS,     /* a tick for each member, ever later */
	COURSE_APART,    /* many ticks, all later */
	COURSE_PEERS,    /* three members to a tick */
	COURSE_LATE,     /* mostly apart, with a few members far behind */
	COURSE_BACKWARD, /* ever earlier */
	COURSE_ANYWHERE, /* with the infinities too */
	COURSE_COUNT
} Course;

/* What sets a few members apart from the rest. */
#define SOME_OTHER_SETTINGS 1U
#define SOME_TRIMMED 2U
#define SOME_ROUNDED 4U
#define ODDITIES 8U

typedef struct Case
{
	const char *settings;
	const char *other;
	size_t most_rows;
} Case;

static const Case cases[] = {
	{"pcsa l=256 recent=6", "pcsa l=64 recent=3", 600},
	{"pcsa l=16 zeta=2 recent=0", "pcsa l=32 zeta=2 recent=9", 60},
	{"sefm l=16 recent=5", "sefm l=16 recent=2", 60},
	{"skyband k=12 l=3 recent=4", "skyband k=6 l=2 recent=9", 80},
	{"skyband k=4 recent=15", "skyband k=30 recent=10", 80},
	{"exact", "exact recent=9", 20},
	{"frequency epsilon=0.1 k=8 recent=4", "frequency epsilon=0.2 k=4 recent=4", 200},
};

static Tick
tick_for(Course course, size_t member, Random *random)
{
	const Tick day = (Tick) member * TICKS_PER_DAY;
	const Tick moment = (Tick) random_below(random, TICKS_PER_DAY);

	switch (course)
	{
		case COURSE_DAYS:
			return day;
		case COURSE_APART:
			return day + moment;
		case COURSE_PEERS:
			return (Tick) (member / 3) * TICKS_PER_DAY;
		case COURSE_LATE:
			return day + moment - (member % 13 == 0 ? 9 * TICKS_PER_DAY : 0);
		case COURSE_BACKWARD:
			return moment - day;
		default:
			if (random_below(random, 200) == 0)
				return moment % 2 == 0 ? TICK_MIN : TICK_MAX;
			return 20 * moment;
	}
}

static Writer
make_member(const Case *config, Course course, unsigned oddities, size_t number, Random *random)
{
	static const int64_t resolutions[] = {TICKS_PER_HOUR, TICKS_PER_DAY, 7 * TICKS_PER_MINUTE};
	const bool is_other = (oddities & SOME_OTHER_SETTINGS) && random_below(random, 12) == 0;
	const char *const text = is_other ? config->other : config->settings;
	const Settings settings = settings_parse(text, strlen(text));
	Sketch *const sketch = sketch_create(&settings);

	sketch_use_clock(sketch, CLOCK_ZONED);
	for (size_t rows = config->most_rows >> random_below(random, 11); rows > 0; rows--)
		build_add(sketch, (int64_t) random_below(random, 4 * config->most_rows),
				  tick_for(course, number, random));
	if ((oddities & SOME_TRIMMED) && random_below(random, 10) == 0)
		sketch_trim(sketch, tick_for(COURSE_APART, number, random) -
								(Tick) random_below(random, 8) * TICKS_PER_DAY);
	if ((oddities & SOME_ROUNDED) && random_below(random, 5) == 0)
		sketch_round(sketch, resolutions[random_below(random, 3)],
					 (Tick) (number + random_below(random, 200)) * TICKS_PER_DAY);
	return build_finish(sketch);
}

/* A frequency frame that has only grown need not have the same bytes, only the same rows. */
static bool
is_plain_union(SketchFrame *frame, const Writer *members, size_t count, bool has_moved)
{
	Writer framed = {0};

	if (!frame_encode(frame, &framed) || count == 0)
		return framed.size == 0 && count == 0;

	const View first = build_open(&members[0]);
	Sketch *const sketch = sketch_create(&first.header.settings);

	for (size_t i = 0; i < count; i++)
	{
		const View view = build_open(&members[i]);

		sketch_absorb(sketch, &view);
	}

	Writer plain = build_finish(sketch);
	const View views[] = {build_open(&framed), build_open(&plain)};
	bool same = build_equal(&framed, &plain);

	if (first.header.settings.method == &frequency_method && !has_moved && count > 16)
	{
		const RowTally a = frequency_rows((Window){&views[0], views[1].header.horizon});
		const RowTally b = frequency_rows((Window){&views[1], views[1].header.horizon});

		same = settings_equal(&views[0].header.settings, &views[1].header.settings) &&
			   views[0].header.horizon == views[1].header.horizon && a.low <= b.high &&
			   b.low <= a.high;
	}

	writer_free(&plain);
	writer_free(&framed);
	return same;
}

static void
push(SketchFrame *frame, const Writer *member)
{
	const View view = build_open(member);

	frame_push(frame, &view);
}

/* Both ends move by fits and starts.  As the executor does, it starts anew if a pop fails. */
static int
count_wrong_frames(const Writer *members, size_t count, size_t length, size_t most_bytes,
				   Random *random)
{
	SketchFrame *frame = frame_create(most_bytes);
	int wrong = 0;

	for (size_t first = 0, end = 0; first < count;)
	{
		size_t pops = end - first >= length || end == count ? random_below(random, 4) : 0;
		bool is_lost = false;

		for (; pops > 0 && first < end; pops--, first++)
			is_lost = is_lost || !frame_pop(frame);
		if (is_lost)
		{
			frame_destroy(frame);
			frame = frame_create(most_bytes);
			for (size_t i = first; i < end; i++)
				push(frame, &members[i]);
		}
		for (size_t pushes = random_below(random, 4); pushes > 0 && end < count; pushes--)
			push(frame, &members[end++]);
		if (end - first < 40 || random_below(random, 1 + length / 50) == 0)
			wrong += !is_plain_union(frame, members + first, end - first, first > 0);
	}
	frame_destroy(frame);
	return wrong;
}

static int
run_trial(const Case *config, Course course, unsigned oddities, size_t length,
		  size_t most_bytes, Random *random)
{
	const size_t count = length + 60;
	Writer *const members = mem_alloc(count * sizeof(Writer));

	for (size_t i = 0; i < count; i++)
		members[i] = make_member(config, course, oddities, i, random);

	const int wrong = count_wrong_frames(members, count, length, most_bytes, random);

	host_free_all();
	return wrong;
}

static void
test_case(const Case *config, Random *random)
{
	const bool is_frequency = strncmp(config->settings, "frequency", 9) == 0;
	int wrong[3] = {0};

	for (Course course = 0; course < COURSE_COUNT; course++)
	{
		for (unsigned round = 0; round < (unsigned) tap_trials(2, 1) * ODDITIES; round++)
			wrong[0] += run_trial(config, course, round % ODDITIES,
								  1 + random_below(random, 12), ROOMY, random);
		wrong[1] += run_trial(config, course, (unsigned) random_below(random, ODDITIES), 150,
							  ROOMY, random);
		if (!is_frequency)
			wrong[2] +=
				run_trial(config, course, SOME_OTHER_SETTINGS | SOME_ROUNDED, 8, 5000, random);
	}
	tap_check(wrong[0] == 0, "%s: short frames are plain unions", config->settings);
	tap_check(wrong[1] == 0, "%s: so are long ones", config->settings);
	if (!is_frequency)
		tap_check(wrong[2] == 0, "%s: and those too large to keep", config->settings);
}

/* The peak memory of so many members, each with new keys, of which `length` stay. */
static size_t
peak_bytes(const char *settings, size_t count, size_t length, size_t most_bytes)
{
	SketchFrame *const frame = frame_create(most_bytes);

	host_reset_peak();
	for (size_t i = 0; i < count; i++)
	{
		Sketch *const sketch = build_empty(settings);
		Writer framed = {0};

		for (int64_t key = 0; key < 100; key++)
			build_add(sketch, (int64_t) i * 100 + key, (Tick) i);

		Writer member = build_finish(sketch);

		push(frame, &member);
		if (i >= length)
			frame_pop(frame);
		frame_encode(frame, &framed);
		writer_free(&framed);
		writer_free(&member);
	}

	const size_t peak = host_peak_bytes();

	host_free_all();
	return peak;
}

int
main(void)
{
	Random random = {1};

	for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++)
		test_case(&cases[i], &random);
	tap_check(peak_bytes("exact", 1000, 10, ROOMY) <
				  peak_bytes("exact", 100, 10, ROOMY) * 5 / 4,
			  "keys that have left do not pile up");
	tap_check(peak_bytes("pcsa l=16 recent=4", 2000, 2000, 50000) <
				  peak_bytes("pcsa l=16 recent=4", 2000, 2000, ROOMY) / 8,
			  "a frame keeps no more members than it has room for");
	return tap_done();
}
