// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Three parts say what can survive: the program's crash test, the library's explorer, and the
 * playback of a capture. Seeded programs of a few steps must leave the same states in all three.
 */
#include <limits.h>
#include <sys/param.h>

#include "user/capture/file_format.h"
#include "user/capture/playback/playback.h"
#include "user/cli/input/codecs.h"
#include "user/crashtest/models/build.h"
#include "user/crashtest/search/states.h"

#include "lib/harness.h"

#define PROGRAMS 600
#define STEPS 8
#define MAX_WORDS 4 /* stored, so that both searches try every combination */
#define LINES 2
#define STATES (1 << MAX_WORDS)

/* Each word that is stored has a place of its own, so a state is the set of those that survive. */
struct program {
	struct capture_record steps[STEPS];
	uint64_t offsets[MAX_WORDS];
	unsigned int count, words;
	bool fences_a_write;
	char path[PATH_MAX];
	unsigned int seen; /* in the state that is being checked */
	uint64_t last_point;
	bool states[STATES];
};

static const uint64_t ones[2] = { 1, 1 };

static bool is_store(const struct capture_record *step)
{
	return step->kind == CAPTURE_STORE || step->kind == CAPTURE_WRITE;
}

static void make_program(struct program *program, uint64_t seed)
{
	static const uint8_t kinds[] = { CAPTURE_STORE,	  CAPTURE_STORE,      CAPTURE_STORE,
					 CAPTURE_WRITE,	  CAPTURE_CLWB,	      CAPTURE_CLWB,
					 CAPTURE_CLFLUSH, CAPTURE_CLFLUSHOPT, CAPTURE_FENCE,
					 CAPTURE_FENCE,	  CAPTURE_SYNC };
	bool writing[2] = {};

	*program = (struct program){ .count = 2 + seed % (STEPS - 1) };
	for (unsigned int i = 0; i < program->count; i++) {
		uint64_t bits = eadr_scramble(seed * STEPS + i);
		struct capture_record step = { kinds[bits % ARRAY_SIZE(kinds)],
					       .thread = bits >> 16 & 1, .instructions = 1,
					       .offset = (bits >> 20) % LINES * EADR_LINE_SIZE,
					       .length = EADR_LINE_SIZE };
		unsigned int words = step.kind == CAPTURE_WRITE ? 2 : 1;

		if (is_store(&step) && program->words + words > MAX_WORDS)
			step.kind = CAPTURE_CLWB;
		if (is_store(&step)) {
			step.offset += program->words * WORD_BYTES;
			step.size = words * WORD_BYTES;
			step.length = step.size;
			for (unsigned int word = 0; word < words; word++)
				program->offsets[program->words++] =
					step.offset + word * WORD_BYTES;
		} else if (step.kind == CAPTURE_FENCE || step.kind == CAPTURE_SYNC) {
			step.offset = 0;
			step.length = step.kind == CAPTURE_SYNC ? PAGE_BYTES : 0;
		}
		writing[step.thread] |= step.kind == CAPTURE_WRITE;
		program->fences_a_write |= step.kind == CAPTURE_FENCE && writing[step.thread];
		program->steps[i] = step;
	}
}

static int record(const struct program *program)
{
	static const struct capture_record start[] = {
		{ CAPTURE_PATH, .size = 1 },	       { CAPTURE_ARGUMENT, .size = 1 },
		{ CAPTURE_CREATE, .offset = S_IFREG }, { CAPTURE_RESIZE, .offset = PAGE_BYTES },
		{ CAPTURE_ENTRY, CAPTURE_TOP },	       { CAPTURE_START },
	};
	static const struct capture_info info;
	struct capture_writer *writer = NULL;
	int err = capture_writer_new(program->path, &info, &writer);

	for (size_t i = 0; !err && i < ARRAY_SIZE(start); i++)
		err = capture_writer_add(writer, &start[i], "f");
	for (unsigned int i = 0; !err && i < program->count; i++)
		err = capture_writer_add(writer, &program->steps[i], ones);
	err = err ?: capture_writer_add(writer, &(struct capture_record){ CAPTURE_END }, NULL);
	capture_writer_free(writer);
	return err;
}

static int note_image(const uint8_t *image, void *arg)
{
	struct program *program = arg;
	unsigned int state = 0;

	for (unsigned int i = 0; i < program->words; i++)
		state |= image[program->offsets[i]] << i;
	program->states[state] = true;
	return 0;
}

static int list_by_crashtest(struct program *program, bool adr)
{
	uint8_t variants[MAX_VARIANTS];
	struct state state = {};
	struct capture *capture;
	struct trace trace;
	int count = 0, err = capture_open(program->path, &capture);

	if (err)
		return err;
	err = trace_build(&trace, capture, &(struct persistency){ adr, FS_INSTANT, 64, 8 }, NULL);
	if (!err)
		count = variants_list(&trace, trace.last_point, SEARCH_EXTENDED, variants);
	for (int i = 0; i < count; i++) {
		variant_state(&state, &trace, trace.last_point, variants[i], 0);
		state_visit(&state, &trace, note_image, program);
	}
	state_free(&state);
	trace_free(&trace);
	capture_close(capture);
	return err;
}

/* As the manual words each step. Only a sync completes a write(). */
static int run_directly(struct eadr_region *region, void *arg)
{
	const struct program *program = arg;
	int err = 0;

	for (const struct capture_record *step = program->steps;
	     !err && step < program->steps + program->count; step++) {
		struct eadr_op op = { EADR_FLUSH, step->thread, 0, step->offset, step->length };

		if (is_store(step))
			op = (struct eadr_op){ EADR_STORE, op.core,   0,
					       op.offset,  op.length, (void *)ones };
		else if (step->kind == CAPTURE_CLFLUSH || step->kind == CAPTURE_CLFLUSHOPT)
			op = (struct eadr_op){ step->kind == CAPTURE_CLFLUSH ? EADR_CLFLUSH :
									       EADR_CLFLUSHOPT,
					       op.core, 0, op.offset };
		err = eadr_submit(region, &op, 1, NULL);
		if (!err && (step->kind == CAPTURE_FENCE || step->kind == CAPTURE_SYNC))
			err = eadr_submit(region, &(struct eadr_op){ EADR_FENCE, op.core }, 1,
					  NULL);
	}
	return err;
}

static int run_playback(struct eadr_region *region, void *arg)
{
	const struct program *program = arg;
	struct playback *playback = NULL;
	struct capture *capture;
	int err = capture_open(program->path, &capture);

	if (err)
		return err;
	err = playback_new(&(struct playback_options){ &region, 1, capture_info(capture) },
			   &playback);
	err = err ?: playback_run(playback, capture);
	playback_free(playback);
	capture_close(capture);
	return err;
}

static const char *look(struct eadr_region *region, void *arg)
{
	struct program *program = arg;
	uint8_t image[LINES * EADR_LINE_SIZE];

	if (eadr_load(region, 0, image, sizeof(image)))
		return eadr_errmsg();
	program->seen = 0;
	for (unsigned int i = 0; i < program->words; i++)
		program->seen |= image[program->offsets[i]] << i;
	return NULL;
}

static void keep_last_point(const struct eadr_crash_state *state, void *arg)
{
	struct program *program = arg;

	if (state->point > program->last_point)
		memset(program->states, 0, sizeof(program->states));
	program->last_point = MAX(program->last_point, state->point);
	program->states[program->seen] |= state->point == program->last_point;
}

static int list_by_explorer(struct program *program, struct eadr_region *region,
			    int (*run)(struct eadr_region *region, void *arg))
{
	const struct eadr_crashtest test = {
		.run = run, .check = look, .arg = program, .checked = keep_last_point
	};
	struct eadr_crash_report report;

	program->last_point = 0;
	return eadr_crashtest(region, &test, &report);
}

static int open_region(const char *model, struct eadr_region **region)
{
	struct eadr_config *config;
	int err = eadr_config_new("tiny", &config);

	if (err)
		return err;
	err = eadr_config_set(config, "scheme", "none");
	err = err ?: eadr_config_set(config, "model", model);
	err = err ?: eadr_config_set(config, "cores", "2");
	err = err ?: eadr_open_temporary(PAGE_BYTES, config, region);
	eadr_config_free(config);
	return err;
}

TEST(the_three_models_leave_the_same_states)
{
	struct eadr_region *regions[2];
	unsigned int with_choice = 0;

	codecs_add();
	ASSERT_OK(open_region("write-only", &regions[0]));
	ASSERT_OK(open_region("adr", &regions[1]));
	for (uint64_t seed = 0; seed < PROGRAMS; seed++) {
		bool adr = seed % 8, expected[STATES];
		struct program program;
		unsigned int count = 0;

		make_program(&program, seed);
		if (!program.words)
			continue;
		snprintf(program.path, sizeof(program.path), "%s/eadr-models.%d.%lu",
			 getenv("TMPDIR") ?: "/tmp", getpid(), seed);
		ASSERT_OK(record(&program));
		ASSERT_OK(list_by_crashtest(&program, adr));
		memcpy(expected, program.states, sizeof(expected));
		ASSERT_OK(list_by_explorer(&program, regions[adr], run_directly));
		ASSERT_EQ(0, memcmp(expected, program.states, sizeof(expected)))
		TH_LOG("explorer, seed %lu", seed);
		ASSERT_OK(list_by_explorer(&program, regions[adr], run_playback));
		/* Played back, write() is the kernel's non-temporal stores, which any fence completes. */
		for (int i = 0; i < STATES; i++) {
			count += expected[i];
			if (!program.fences_a_write || program.states[i])
				ASSERT_EQ(expected[i], program.states[i])
			TH_LOG("playback, seed %lu", seed);
		}
		with_choice += count > 2;
		unlink(program.path);
	}
	EXPECT_GT(with_choice, PROGRAMS / 4);
	eadr_close(regions[0]);
	eadr_close(regions[1]);
}

TEST_HARNESS_MAIN
