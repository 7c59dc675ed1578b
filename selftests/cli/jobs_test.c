// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <signal.h>
#include <sys/wait.h>

#include "lib/harness.h"
#undef ARRAY_SIZE
#include "user/common/process/jobs.h"
#include "user/cli/cli.h"
#include "user/results/rows.h"

#define JOBS 40

struct record {
	int gate[2]; /* job 0 waits on it until the last job has begun */
	uint64_t dies, fails;
	uint64_t order[JOBS], count;
};

static int square(void *arg, uint64_t index, struct json_object *row)
{
	struct record *record = arg;
	char byte = 0;

	if (!index && read(record->gate[0], &byte, 1) != 1)
		return STATUS_REFUSED;
	if (index == JOBS - 1 && write(record->gate[1], &byte, 1) != 1)
		return STATUS_REFUSED;
	if (index && index == record->dies)
		raise(SIGKILL);
	result_add_u64(row, "square", index * index);
	return index && index == record->fails ? STATUS_FAULT : STATUS_OK;
}

static int note(void *arg, uint64_t index, int status, struct json_object *row)
{
	struct record *record = arg;

	record->order[record->count++] = index;
	return row_number(row, "square") == index * index ? status : STATUS_REFUSED;
}

static int run(struct record *record, bool in_order)
{
	const struct jobs jobs = { "jobs", JOBS, 2, in_order, record, square, note };

	return pipe(record->gate) ?: jobs_run(&jobs);
}

static bool no_worker_is_left(void)
{
	return waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD;
}

TEST(rows_wait_for_their_turn)
{
	struct record record = {};

	ASSERT_EQ(STATUS_OK, run(&record, true));
	ASSERT_EQ(JOBS, record.count);
	for (uint64_t i = 0; i < JOBS; i++)
		EXPECT_EQ(i, record.order[i]);
	EXPECT_TRUE(no_worker_is_left());
}

TEST(or_come_as_they_end)
{
	struct record record = {};

	ASSERT_EQ(STATUS_OK, run(&record, false));
	EXPECT_EQ(JOBS, record.count);
	EXPECT_EQ(1, record.order[0]);
}

TEST(a_failure_ends_the_running_jobs)
{
	struct record record = { .fails = 5 };

	EXPECT_EQ(STATUS_FAULT, run(&record, false));
	EXPECT_EQ(5, record.count);
	EXPECT_TRUE(no_worker_is_left());
}

TEST(a_dead_worker_is_an_error)
{
	struct record record = { .dies = 5 };

	EXPECT_EQ(-ECHILD, run(&record, true));
	EXPECT_TRUE(no_worker_is_left());
}

TEST_HARNESS_MAIN
