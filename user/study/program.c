// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "program.h"
#include "user/capture/launch/libexec.h"
#include "user/capture/playback/playback.h"

#define PROGRAM_NAME "eadr-workload"

/* Time does not depend on the bytes, so they are not kept. */
struct recorded {
	uint64_t offset;
	uint32_t instructions;
	uint16_t length;
	uint8_t kind;
	bool has_data;
};

const char *program_missing(void)
{
	char path[PATH_MAX];

	if (capture_missing())
		return capture_missing();
	return libexec_path(PROGRAM_NAME, path) ? PROGRAM_NAME " is not installed" : NULL;
}

static void keep(struct recording *recording, const struct capture_event *event)
{
	if (recording->count == recording->room) {
		recording->room = 2 * recording->room + 4096;
		recording->events = need_memory(reallocarray(recording->events, recording->room,
							     sizeof(*recording->events)));
	}
	recording->events[recording->count++] =
		(struct recorded){ event->offset, event->instructions, event->length, event->kind,
				   event->data };
}

static int record(const struct workload_options *options, char *file, struct recording *recording)
{
	char program[PATH_MAX], ops[32], items[32], tx_size[32], seed[32];
	char *const argv[] = {
		program, (char *)options->name, file, ops, items, tx_size, seed, NULL
	};
	const struct capture_request request = {
		.argv = argv,
		.paths = (const char *const *)&file,
		.path_count = !recording->all_memory,
		.no_contents = true,
	};
	struct capture_event event;
	struct capture *capture;
	int err, more;

	snprintf(ops, sizeof(ops), "--ops=%" PRIu64, options->ops);
	snprintf(items, sizeof(items), "--items=%" PRIu64, options->items);
	snprintf(tx_size, sizeof(tx_size), "--tx-size=%" PRIu64, options->tx_size);
	snprintf(seed, sizeof(seed), "--seed=%" PRIu64, options->seed);
	err = libexec_path(PROGRAM_NAME, program) ?: capture_start(&request, &capture);
	if (err)
		return err;
	while ((more = capture_next(capture, &event)) > 0)
		keep(recording, &event);
	err = more;
	if (!err && capture_info(capture)->program_status)
		err = eadr_fail(-ECHILD, "%s %s ended with status %d", program, options->name,
				capture_info(capture)->program_status);
	capture_close(capture);
	return err;
}

static int write_start(int fd, const struct workload_start *start)
{
	for (uint64_t done = 0; start && done < start->size;) {
		ssize_t written = write(fd, start->bytes + done, start->size - done);

		if (written < 0 && errno != EINTR)
			return eadr_fail_errno("cannot write the file for " PROGRAM_NAME);
		done += written > 0 ? written : 0;
	}
	return 0;
}

/* The file has no name of its own, so that nothing is left of it however we end. */
int program_record(const struct workload_options *options, const struct eadr_config *config,
		   struct recording *recording)
{
	const struct workload_start *start;
	int err, fd = memfd_create(PROGRAM_NAME, MFD_CLOEXEC);
	char file[64];

	if (fd < 0)
		return eadr_fail_errno("cannot make a file for " PROGRAM_NAME);
	snprintf(file, sizeof(file), "/proc/%d/fd/%d", getpid(), fd);
	err = warm_start_get(options, config, &start);
	if (!err)
		err = write_start(fd, start);
	if (!err)
		err = record(options, file, recording);
	close(fd);
	return err;
}

int program_play(const struct recording *recording, struct eadr_region *region,
		 struct json_object *row)
{
	static const uint8_t zeros[CAPTURE_MAX_DATA];
	const struct capture_info info = { .name = PROGRAM_NAME,
					   .path_count = !recording->all_memory,
					   .names = &(struct capture_name){ .text = "its file" } };
	const struct playback_options options = { &region, 1, &info };
	struct playback *playback = NULL;
	int err = playback_new(&options, &playback);

	for (size_t i = 0; !err && i < recording->count; i++) {
		const struct recorded *event = &recording->events[i];

		err = playback_add(playback, &(struct capture_event){
						     .kind = event->kind,
						     .instructions = event->instructions,
						     .offset = event->offset,
						     .length = event->length,
						     .data = event->has_data ? zeros : NULL,
					     });
	}
	if (!err)
		err = playback_flush(playback);
	if (!err)
		err = playback_add_stats(playback, 0, row);
	playback_free(playback);
	return err;
}

void recording_free(struct recording *recording)
{
	free(recording->events);
	*recording = (struct recording){};
}
