// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the check is shown under ADR: all that hardware can leave, and nothing else. */
/* selftest-places: user guest */
#include "lib/harness.h"
#include "lib/model.h"

FIXTURE(adr)
{
	struct test_target target;
	struct eadr_crash_report report;
};

FIXTURE_VARIANT(adr)
{
	enum test_host host;
};

FIXTURE_VARIANT_ADD(adr, image){ .host = TEST_IMAGE };
FIXTURE_VARIANT_ADD(adr, device){ .host = TEST_DEVICE };

FIXTURE_SETUP(adr)
{
	SKIP_WITHOUT(variant->host);
	ASSERT_OK(test_target_create(&self->target, variant->host, 65536,
				     "tiny scheme=cme model=adr"));
}

FIXTURE_TEARDOWN(adr)
{
	if (self->target.region)
		EXPECT_EQ(0, test_target_destroy(&self->target));
}

#define CRASHTEST(test) eadr_crashtest(self->target.region, &(test), &self->report)
#define EXPECT_SAYS(text) EXPECT_NE(NULL, strstr(eadr_errmsg(), text)) TH_LOG("%s", eadr_errmsg())

/*
 * Programs are written as text. "a1" stores 1 to the word a, "A" flushes its line, "|" is a
 * fence, ">" moves to the next core, and "!" fails the power and recovers. The words a and b
 * share a line, and c, d and e each have their own.
 */
struct program {
	const char *run, *check;
	bool seen[1000]; /* by the values of a, b and c, as decimal digits */
	uint64_t first_point, first_id;
};

static uint64_t place(char word)
{
	return word == 'b' ? 8 : (word - 'a') * EADR_LINE_SIZE;
}

static uint64_t get(struct eadr_region *region, char word)
{
	uint64_t value = 0;

	eadr_load(region, place(word), &value, sizeof(value));
	return value;
}

static int execute(struct eadr_region *region, const char *text)
{
	unsigned int core = 0;
	int err = 0;

	for (; *text && !err; text++) {
		uint64_t value = text[1] - '0';

		if (*text >= 'a' && *text <= 'e')
			err = eadr_store(region, place(*text), &value, sizeof(value));
		else if (*text >= 'A' && *text <= 'E')
			err = eadr_flush(region, place(*text - 'A' + 'a'), 1);
		else if (*text == '|')
			err = eadr_fence(region);
		else if (*text == '>')
			err = eadr_set_core(region, ++core);
		else if (*text == '!')
			err = eadr_power_fail(region) ?: eadr_recover(region);
	}
	return err;
}

static int clear(struct eadr_region *region, void *arg)
{
	return execute(region, "a0 b0 c0 d0 e0");
}

static int run(struct eadr_region *region, void *arg)
{
	return execute(region, ((struct program *)arg)->run);
}

static const char *note(struct eadr_region *region, void *arg)
{
	struct program *program = arg;

	program->seen[100 * get(region, 'a') + 10 * get(region, 'b') + get(region, 'c')] = true;
	/* The next state must not show this. */
	return execute(region, "a9 c9 A|") ? eadr_errmsg() : NULL;
}

static const char *seen_text(const struct program *program)
{
	static char text[4 * ARRAY_SIZE(program->seen) + 1];
	size_t length = 0;

	for (size_t i = 0; i < ARRAY_SIZE(program->seen); i++)
		if (program->seen[i])
			length += snprintf(text + length, 5, "%03zu ", i);
	return text;
}

TEST_F(adr, the_check_sees_just_what_hardware_allows)
{
	static const char *const cases[][2] = {
		/* A line may be evicted before its flush. */
		{ "a1 c1 A| C|", "000 001 100 101 " },
		{ "a1 A| c1 C|", "000 100 101 " },
		/* Stores to one line survive in order, and an old value beside a newer line. */
		{ "a1 b1 a2", "000 100 110 210 " },
		{ "a1 a2 c1 C|", "000 001 100 101 200 201 " },
		/* A flush covers only the stores before it, and needs its own core's fence. */
		{ "a1 A a2 | c1", "000 100 101 200 201 " },
		{ "a1 A > | c1", "000 001 100 101 " },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct program program = { .run = cases[i][0] };
		struct eadr_crashtest test = { clear, run, note, &program, .seed = i };

		ASSERT_OK(CRASHTEST(test));
		EXPECT_STREQ(cases[i][1], seen_text(&program)) TH_LOG("%s", cases[i][0]);
	}
}

static const char *flag_needs_record(struct eadr_region *region, void *arg)
{
	return get(region, 'c') && !get(region, 'a') ? "no record" : NULL;
}

static void note_first_fault(const struct eadr_crash_state *state, void *arg)
{
	struct program *program = arg;

	if (state->fault && !program->first_point) {
		program->first_point = state->point;
		program->first_id = state->id;
	}
}

TEST_F(adr, an_early_eviction_is_named_and_kept)
{
	struct program program = { .run = "a1 c1 A| C|" };
	struct eadr_crashtest test = { clear, run, flag_needs_record, &program,
				       .checked = note_first_fault };
	struct eadr_info info;

	ASSERT_EQ(-EBADMSG, CRASHTEST(test));
	EXPECT_SAYS("with the stores to 0x80 in NVM and those to 0x0 lost: no record");
	test.only_point = program.first_point;
	test.stop_at = 1000;
	EXPECT_EQ(-ERANGE, CRASHTEST(test));
	test.stop_at = program.first_id;
	ASSERT_OK(CRASHTEST(test) ?: eadr_describe(self->target.region, &info, NULL));
	EXPECT_EQ(EADR_STATE_FAILED, info.state);
	ASSERT_OK(eadr_recover(self->target.region));
	EXPECT_NE(NULL, flag_needs_record(self->target.region, NULL));
}

/* The run asks with e for a copy to a, which the check makes, and then marks with c. */
static const char *copy_once(struct eadr_region *region, void *arg)
{
	const struct program *program = arg;

	if (get(region, 'e') && !get(region, 'c') && execute(region, program->check))
		return eadr_errmsg();
	return flag_needs_record(region, NULL);
}

TEST_F(adr, the_checks_own_lines_can_be_evicted_early)
{
	struct program program = { .run = "e1", .check = "a1 c1 A| C|" };
	struct eadr_crashtest test = { clear, run, copy_once, &program };

	EXPECT_EQ(0, CRASHTEST(test));
	test.flags = EADR_CRASHTEST_NESTED;
	EXPECT_EQ(-EBADMSG, CRASHTEST(test));
	EXPECT_SAYS("with the checker cut after 0 of its fences: no record");
	program.check = "a1 A| c1 C|";
	EXPECT_EQ(0, CRASHTEST(test));
}

static int run_and_look(struct eadr_region *region, void *arg)
{
	int err = run(region, arg);

	return err ?: flag_needs_record(region, NULL) ? -EPROTO : 0;
}

TEST_F(adr, a_run_goes_on_from_each_outcome_of_its_own_failure)
{
	struct program program = { .run = "d1 ! a1 c1 !" };
	struct eadr_crashtest test = { clear, run_and_look, .arg = &program };

	EXPECT_EQ(-EBADMSG, CRASHTEST(test));
	EXPECT_EQ(1, self->report.failures);
	EXPECT_SAYS("where the run cuts the power, with the stores to 0x80 in NVM");
	program.run = "d1 ! a1 A| c1 !";
	EXPECT_EQ(0, CRASHTEST(test));
}

TEST_HARNESS_MAIN
