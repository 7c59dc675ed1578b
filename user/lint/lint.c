// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "lint.h"
#include "user/common/process/notify.h"

#define PROGRESS_EVENTS 65536

/* The machine is tried out first, so that a bad one is refused before the program runs. */
static int describe_machine(struct lint *lint, const struct eadr_config *config)
{
	struct eadr_region *region;
	int err = eadr_open_temporary(RECONCILE_PAGE, config, &region);

	if (err)
		return err;
	err = eadr_describe(region, &lint->machine, NULL);
	eadr_close(region);
	lint->persistence.adr = !strcmp(lint->machine.model, "adr");
	return err;
}

static int open_capture(struct lint *lint, const struct lint_options *options)
{
	struct capture_request request = options->program;
	int err;

	if (!request.argv)
		return capture_open(options->capture, &lint->capture) ?:
			       capture_files_only(lint->capture);
	request.stacks = true;
	request.untimed = true;
	request.annotations = true;
	request.no_lone_loads = lint->persistence.adr;
	err = capture_start(&request, &lint->capture);
	if (err)
		return err;
	return contents_open(&lint->contents, capture_info(lint->capture));
}

/* An annotation may go past the file's end, and not every event has a range. */
static struct range range_of(const struct capture_info *info, const struct capture_event *event)
{
	uint64_t size = event->file < info->file_count ? info->files[event->file].size : 0;
	uint64_t start = MIN(event->offset, size);

	return (struct range){ address_in(event->file, start),
			       address_in(event->file, MIN(start + event->length, size)) };
}

static int take_event(struct lint *lint, const struct capture_event *event)
{
	struct range range = range_of(capture_info(lint->capture), event);
	int err = lint->contents.info ? contents_take(&lint->contents, event) : 0;
	bool needed = true;

	if (!event->found) {
		needed = persistence_take(&lint->persistence, event, range);
		transactions_take(&lint->transactions, event, range);
	}
	if (err || lint->persistence.adr)
		return err;
	return savings_take(&lint->savings, event, needed);
}

static int take_events(struct lint *lint)
{
	struct capture_event event;
	int more, err = 0;

	progress_start("events", 0);
	for (uint64_t count = 1; !err && (more = capture_next(lint->capture, &event)); count++) {
		err = more < 0 ? more : take_event(lint, &event);
		if (count % PROGRESS_EVENTS == 0)
			progress_update(count);
	}
	progress_end();
	return err;
}

/* A store that the capture missed could be the very one that is not durable. */
static int check_files(struct lint *lint)
{
	const struct capture_info *info = capture_info(lint->capture);
	struct mismatch mismatch = {};
	int err = lint->contents.info ? contents_compare(&lint->contents, &mismatch) : 0;

	if (!err)
		err = capture_finish(lint->capture, mismatch.text);
	if (!err && (mismatch.text || info->mismatch))
		err = eadr_fail(
			-EIO,
			"the capture is not all that happened to the files, so lint has no result: %s",
			mismatch.text ?: info->mismatch);
	free(mismatch.text);
	return err;
}

static void warn_of_gaps(const struct lint *lint)
{
	const struct capture_info *info = capture_info(lint->capture);

	if (!lint->persistence.stores)
		notify_warning("the program stored nothing in its files");
	if (lint->persistence.unjudged)
		notify_warning(
			"%s lacks PMDK's annotations, so its transactions and PMDK's own stores were not checked; record it with 'eadr lint --record'",
			info->name);
	if (info->version == 1)
		notify_warning(
			"%s is of version 1, which was not compared with the real files; record it again",
			info->name);
}

int lint_run(struct lint *lint, const struct lint_options *options)
{
	int err;

	*lint = (struct lint){ .persistence.sites = &lint->sites,
			       .transactions.sites = &lint->sites };
	err = describe_machine(lint, options->config);
	if (!err)
		err = open_capture(lint, options);
	if (err)
		return err;
	lint->sites.capture = lint->capture;
	if (!lint->persistence.adr)
		err = savings_open(&lint->savings, capture_info(lint->capture), options->config,
				   options->size);
	if (!err)
		err = take_events(lint);
	if (!err)
		err = check_files(lint);
	if (err)
		return err;
	persistence_finish(&lint->persistence);
	warn_of_gaps(lint);
	return lint->persistence.adr ? 0 : savings_finish(&lint->savings);
}

void lint_free(struct lint *lint)
{
	savings_close(&lint->savings);
	contents_close(&lint->contents);
	transactions_free(&lint->transactions);
	persistence_free(&lint->persistence);
	sites_free(&lint->sites);
	capture_close(lint->capture);
}
