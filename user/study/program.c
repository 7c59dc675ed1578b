// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "program.h"
#include "user/capture/launch/libexec.h"
#include "user/capture/playback/playback.h"

#define PROGRAM_NAME "eadr-workload"
#define PATH_LENGTH 24
#define KEPT_REPEATS \
	61 /* one in so many keeps a line cached; a prime, to be out of step with loops */

struct recent {
	uint64_t keys[1024];
	uint64_t repeats;
};

const char *program_missing(void)
{
	char path[PATH_MAX];

	if (capture_missing())
		return capture_missing();
	return libexec_path(PROGRAM_NAME, path) ? PROGRAM_NAME " is not installed" : NULL;
}

/* Whether @event only repeats a recent access to a line outside the file, such as the stack's. */
static bool is_repeat(const struct capture_event *event, struct recent *recent)
{
	uint64_t key = event->offset / EADR_LINE_SIZE * 2 + (event->kind == CAPTURE_STORE);
	uint64_t *slot = &recent->keys[key % ARRAY_SIZE(recent->keys)];

	if (event->file != CAPTURE_NO_FILE ||
	    (event->kind != CAPTURE_LOAD && event->kind != CAPTURE_STORE))
		return false;
	if (*slot == key && ++recent->repeats % KEPT_REPEATS)
		return true;
	*slot = key;
	return false;
}

/*
 * Building the structures takes more instructions than the transactions do, and only has to fill
 * the caches. So until the program's mark we play only its accesses, and few of the repeats.
 */
static int play_initialization(struct playback *playback, struct capture *capture,
			       const struct playback_options *options)
{
	struct capture_event event;
	struct recent recent = {};
	int more, err = 0;

	while (!err && (more = capture_next(capture, &event)) > 0 && event.kind != CAPTURE_MARK) {
		if (event.kind == CAPTURE_STEPS || is_repeat(&event, &recent))
			continue;
		event.instructions = 0;
		err = playback_add(playback, &event);
	}
	if (err || more < 0)
		return err ?: more;
	/* An out-of-order core gives no statistics that include accesses with no instructions. */
	err = playback_flush(playback);
	for (size_t i = 0; !err && i < options->region_count; i++)
		err = eadr_reset_stats(options->regions[i]);
	return err || !more ? err : playback_add(playback, &event);
}

static int play(struct capture *capture, struct eadr_region *const *regions, size_t count,
		struct json_object *const *rows)
{
	const struct playback_options options = { regions, count, capture_info(capture) };
	struct playback *playback;
	int err = playback_new(&options, &playback);

	if (!err)
		err = play_initialization(playback, capture, &options);
	if (!err)
		err = playback_run(playback, capture);
	for (size_t i = 0; !err && i < count; i++)
		err = playback_add_stats(playback, i, rows[i]);
	playback_free(playback);
	return err;
}

static int run_on_file(const struct workload_options *options, char *file,
		       struct eadr_region *const *regions, size_t count,
		       struct json_object *const *rows)
{
	char program[PATH_MAX], ops[32], items[32], tx_size[32], threads[32], seed[32];
	char *const argv[] = {
		program, (char *)options->name, file, ops, items, tx_size, threads, seed, NULL
	};
	const struct capture_request request = {
		.argv = argv,
		.paths = (const char *const *)&file,
		.path_count = 1,
		.all_memory = true,
		.dependences = true,
	};
	struct capture *capture;
	int err;

	snprintf(ops, sizeof(ops), "--ops=%" PRIu64, options->ops);
	snprintf(items, sizeof(items), "--items=%" PRIu64, options->items);
	snprintf(tx_size, sizeof(tx_size), "--tx-size=%" PRIu64, options->tx_size);
	snprintf(threads, sizeof(threads), "--threads=%" PRIu64, options->threads);
	snprintf(seed, sizeof(seed), "--seed=%" PRIu64, options->seed);
	err = libexec_path(PROGRAM_NAME, program) ?: capture_start(&request, &capture);
	if (err)
		return err;
	err = play(capture, regions, count, rows);
	if (!err && capture_info(capture)->program_status)
		err = eadr_fail(-ECHILD, "%s %s ended with status %d", program, options->name,
				capture_info(capture)->program_status);
	capture_close(capture);
	return err;
}

/* The file has no name of its own, so that nothing is left of it however we end. */
int program_run(const struct workload_options *options, struct eadr_region *const *regions,
		size_t count, struct json_object *const *rows)
{
	int err, length, fd = memfd_create(PROGRAM_NAME, MFD_CLOEXEC);
	char file[64];

	if (fd < 0)
		return eadr_fail_errno("cannot make a file for " PROGRAM_NAME);
	length = snprintf(file, sizeof(file), "/proc/%d/fd/%d", getpid(), fd);
	/* The arguments' length moves the program's stack, so it must not depend on our pid. */
	snprintf(file, sizeof(file), "/proc%.*s%d/fd/%d", PATH_LENGTH + 1 - length,
		 "////////////////", getpid(), fd);
	err = run_on_file(options, file, regions, count, rows);
	close(fd);
	return err;
}
