// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A capture's steps and code: their events, and each way to damage them. */
#include <errno.h>

#include "lib/harness.h"
#include "user/capture/file_format.h"
#include "user/cli/input/codecs.h"

#define PLACE(block, index) ((block) << PLACE_BLOCK_SHIFT | (index))
#define STEP(kind, address, length, count)                                                        \
	((address) | (uint64_t)(kind) << STEP_KIND_SHIFT | ((length)-1ULL) << STEP_LENGTH_SHIFT | \
	 (uint64_t)(count) << STEP_COUNT_SHIFT)

struct contents {
	struct capture_info info;
	struct capture_record code_record, steps_record;
	struct eadr_instruction code[3];
	uint64_t steps[3];
};

static const struct contents sound = {
	{ .all_memory = true, .dependences = true },
	{ CAPTURE_CODE, .size = sizeof(sound.code) },
	{ CAPTURE_STEPS, .size = sizeof(sound.steps), .offset = 2, .length = PLACE(1, 1) },
	{ { 10, .length = 1 }, { 11, .length = 1 }, { 12, .length = 1 } },
	{ STEP(CAPTURE_LOAD, 0x1234, 8, 1), STEP(CAPTURE_COMPUTE, PLACE(1, 0), 1, 1),
	  STEP(CAPTURE_CLWB, 0x40, 64, 3) },
};

static int open_contents(const struct contents *c, struct capture **capture)
{
	const struct capture_record argument = { CAPTURE_ARGUMENT, .size = 1 };
	const struct capture_record path = { CAPTURE_PATH, .size = 1 };
	struct capture_writer *writer = NULL;
	char name[32];
	int fd = memfd_create("capture", 0), err;

	codecs_add();
	snprintf(name, sizeof(name), "/proc/self/fd/%d", fd);
	err = capture_writer_new(name, &c->info, &writer);
	err = err ?: capture_writer_add(writer, &path, "p");
	err = err ?: capture_writer_add(writer, &argument, "a");
	err = err ?: capture_writer_add(writer, &(struct capture_record){ CAPTURE_START }, NULL);
	err = err ?: capture_writer_add(writer, &c->code_record, c->code);
	err = err ?: capture_writer_add(writer, &c->steps_record, c->steps);
	err = err ?: capture_writer_add(writer, &(struct capture_record){ CAPTURE_END }, NULL);
	capture_writer_free(writer);
	return err ?: capture_open(name, capture);
}

TEST(steps_become_events)
{
	struct capture_event event;
	struct capture *capture;

	ASSERT_OK(open_contents(&sound, &capture));
	ASSERT_EQ(1, capture_next(capture, &event));
	ASSERT_EQ(1, capture_next(capture, &event));
	EXPECT_EQ(CAPTURE_LOAD, event.kind);
	EXPECT_EQ(CAPTURE_NO_FILE, event.file);
	EXPECT_EQ(0x2000000001234, event.offset);
	EXPECT_EQ(8, event.length);
	EXPECT_EQ(11, event.code->address);
	ASSERT_EQ(1, capture_next(capture, &event));
	EXPECT_EQ(12, event.code->address);
	ASSERT_EQ(1, capture_next(capture, &event));
	EXPECT_EQ(3, event.instructions);
	EXPECT_EQ(10, event.code->address);
	EXPECT_EQ(0, capture_next(capture, &event));
	capture_close(capture);
}

static bool is_refused(const struct contents *contents, const char *why)
{
	struct capture_event event;
	struct capture *capture;
	int more;

	if (open_contents(contents, &capture))
		return false;
	do
		more = capture_next(capture, &event);
	while (more > 0);
	capture_close(capture);
	return more == -EUCLEAN && strstr(eadr_errmsg(), why);
}

#define EXPECT_REFUSED(field, value, why)               \
	do {                                            \
		struct contents damaged = sound;        \
		damaged.field = value;                  \
		EXPECT_TRUE(is_refused(&damaged, why)); \
	} while (0)

TEST(damage_is_refused)
{
	EXPECT_REFUSED(info.dependences, false, "without dependences");
	EXPECT_REFUSED(info.all_memory, false, "step of an unknown kind");
	EXPECT_REFUSED(code_record.size, 0, "amount of data");
	EXPECT_REFUSED(code_record.size, 40, "amount of data");
	EXPECT_REFUSED(code[2].kind, EADR_INSTRUCTION_KINDS, "impossible instruction");
	EXPECT_REFUSED(code[2].length, EADR_TAKEN, "impossible instruction");
	EXPECT_REFUSED(code[2].address_sources, EADR_OPERANDS + 1, "impossible instruction");
	EXPECT_REFUSED(steps_record.size, 0, "amount of data");
	EXPECT_REFUSED(steps_record.size, 12, "amount of data");
	EXPECT_REFUSED(steps_record.offset, 1 << 16, "impossible process");
	EXPECT_REFUSED(steps_record.length, 0, "past the end");
	EXPECT_REFUSED(steps_record.length, PLACE(0, 1), "unknown code");
	EXPECT_REFUSED(steps_record.length, PLACE(1, 4), "unknown code");
	EXPECT_REFUSED(steps[1], STEP(CAPTURE_COMPUTE, PLACE(2, 0), 1, 1), "unknown code");
	EXPECT_REFUSED(steps[2], STEP(CAPTURE_LOAD, 0, 1, 4), "past the end");
	EXPECT_REFUSED(steps[2], STEP(CAPTURE_MARK, 0, 1, 0), "step of an unknown kind");
	EXPECT_REFUSED(steps[2], STEP(CAPTURE_CLWB, 0x41, 64, 0), "not a line");
}

TEST_HARNESS_MAIN
